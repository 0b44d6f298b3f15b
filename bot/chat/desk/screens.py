"""The front desk's screens: registering walk-ins, briefing them and putting them in crews."""

from bot.chat.desk.notices import LinkShown, Poster
from bot.chat.engine import actions
from bot.chat.engine.actions import desk_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.questions import agreed, item_names, skill_names
from bot.chat.engine.readers import AnyOf, AnyPhone, OneOf, Words
from bot.chat.engine.turn import Turn
from bot.text import desk_lines, job_cards, terms
from bot.text.buttons import PAGE, Rows, back, button, page_of, pager
from config.language import N_, _
from core.assignments import job_slots, lifecycle
from core.desk import merging, walk_ins
from core.incidents import current
from core.jobs import board
from core.people import roster
from core.people.volunteers import LONGEST_NAME
from core.privacy import erasure
from storage.tables import Assignment, Job, Person


def menu(turn: Turn, note: str | None = None) -> None:
    text = _("Anyone with Telegram can scan the poster. Register the others here.")
    way_on = back("more") if turn.person.is_admin else [button(_("My own volunteering"), "me")]
    turn.show(
        terms.lines(note, "", text),
        heading=_("The desk"),
        buttons=[
            [button(_("Register a walk-in"), "register")],
            [button(_("Walk-ins"), "walk_ins", 0), button(_("Crews"), "desk_crews", 0)],
            [button(_("Poster"), "poster"), *way_on],
        ],
    )


@desk_action("desk")
def _menu(turn: Turn) -> None:
    menu(turn)


def _register(turn: Turn, answers: Answers) -> None:
    if not agreed(answers):
        menu(turn, _("Nothing was kept. Volunteers must be 18 or over and agree."))
        return
    arrival = walk_ins.Arrival(
        answers["name"], answers["phone"], answers["skills"], answers["equipment"]
    )
    show(turn, walk_ins.register(turn.db, turn.actor, arrival, turn.now).id)


def _find(turn: Turn, answers: Answers) -> None:
    _list(turn, walk_ins.listed(turn.db, turn.actor, answers["words"])[:PAGE], 0)


REGISTER = Conversation(
    "walk_in",
    steps=(
        Step(
            "consent",
            desk_lines.CONSENT,
            OneOf({"yes": N_("They are 18 or over and agree"), "no": N_("No")}, exact=True),
        ),
        Step("name", N_("What is their name?"), Words(LONGEST_NAME), agreed),
        Step(
            "phone",
            N_("On which number can they be rung?"),
            AnyPhone({"": N_("No phone")}, of_a_person=True),
            agreed,
        ),
        Step(
            "skills",
            N_("What can they do? Press all that apply."),
            AnyOf(skill_names, none=N_("None of these »")),
            agreed,
        ),
        Step(
            "equipment",
            N_("Could they bring any of these? Press all that apply."),
            AnyOf(item_names, none=N_("None of these »")),
            agreed,
        ),
    ),
    finish=_register,
    came_from=("desk",),
    for_desk=True,
)

FIND = Conversation(
    "find_walk_in",
    steps=(Step("words", N_("Type part of their name or phone number."), Words(LONGEST_NAME)),),
    finish=_find,
    came_from=("desk",),
    for_desk=True,
)


@desk_action("register")
def register(turn: Turn) -> None:
    REGISTER.begin(turn)


@desk_action("find_walk_in")
def find(turn: Turn) -> None:
    FIND.begin(turn)


@desk_action("walk_ins")
def listed(turn: Turn, page: int) -> None:
    _list(turn, walk_ins.listed(turn.db, turn.actor), page)


@desk_action("walk_in")
def show(turn: Turn, person_id: int) -> None:
    db, (person, walk_in) = turn.db, walk_ins.look_up(turn.db, turn.actor, person_id)
    theirs = lifecycle.live(db, Assignment.person_id == person_id)
    unproven = roster.unproven(walk_in) if turn.person.is_admin else []
    confirms = {key: _("Confirm: {skill}", skill=terms.skills(db, [key])) for key in unproven}
    if walk_in.consented_at:
        next_step = button(_("Put in a crew"), "crews_for", person_id, 0)
    else:
        next_step = button(_("Ask for their consent"), "ask_consent", person_id)
    booked, take_offs = [], []
    for place in theirs[:PAGE]:
        incident, job = job_cards.incident_and_job(db, place)
        booked.append(f"{terms.job_label(incident, job)}: {_(terms.STATES[place.state])}")
        take_offs.append([button(_("Take off {job}", job=job.reference), "take_out", place.id)])
    text = terms.lines(
        *desk_lines.record(db, person, walk_in, turn.now),
        *booked,
        _("Not known to be safe.") if person.concern else None,
    )
    skills = [button(label, "skill", person_id, key, True) for key, label in confirms.items()]
    link = button(_("Link to Telegram"), "desk_link", person_id)
    record = [link, button(_("Erase"), "erase_walk_in", person_id)]
    others = button(_("Came with others"), "walk_in_party", person_id)
    rows: Rows = [
        [next_step, others if walk_in.consented_at else None],
        *take_offs,
        skills,
        record,
        back("desk"),
    ]
    turn.show(text, heading=person.name, buttons=rows)


@desk_action("ask_consent")
def ask_consent(turn: Turn, person_id: int) -> None:
    turn.show(
        _(desk_lines.CONSENT),
        heading=walk_ins.look_up(turn.db, turn.actor, person_id)[0].name,
        buttons=[
            [button(_("They are 18 or over and agree"), "consented", person_id)],
            [button(_("No: erase them"), "erase_walk_in", person_id), *back("walk_in", person_id)],
        ],
    )


@desk_action("consented")
def consented(turn: Turn, person_id: int) -> None:
    walk_ins.witness_consent(turn.db, turn.actor, person_id, turn.now)
    show(turn, person_id)


@desk_action("crews_for")
def choose_crew(turn: Turn, person_id: int, page: int) -> None:
    db, name = turn.db, walk_ins.look_up(turn.db, turn.actor, person_id)[0].name
    incident = current.require(db)
    shown = page_of(walk_ins.crews_for(db, turn.actor, turn.now), page)
    text = _("Which crew should {name} join?", name=name)
    if not shown:
        text = _("No crew has both a leader and a free place now. Ask a coordinator.")
    rows = [[button(job_cards.label(db, incident, j), "brief", person_id, j.id)] for j in shown]
    pages = pager(shown, page, "crews_for", person_id)
    turn.show(text, buttons=[*rows[:PAGE], pages, back("walk_in", person_id)])


@desk_action("brief")
def brief(turn: Turn, person_id: int, job_id: int) -> None:
    db, name = turn.db, walk_ins.look_up(turn.db, turn.actor, person_id)[0].name
    incident, job = current.require(db), db.get(Job, job_id)
    if job is None:
        raise actions.stale()
    job_slots.check(db, incident, job, person_id, turn.now)
    facts, rules = desk_lines.briefing(db, incident, job, person_id, turn.now)
    text = terms.lines(job.title, *facts, "", *(f"• {rule}" for rule in rules))
    agree = button(_("I have read it, and they agree"), "put_in_crew", person_id, job_id)
    rows = [[agree], back("crews_for", person_id, 0)]
    turn.show(text, heading=_("Read this to {name}", name=name), buttons=rows)


@desk_action("put_in_crew")
def put_in_crew(turn: Turn, person_id: int, job_id: int) -> None:
    walk_ins.put_in_crew(turn.db, turn.actor, person_id, job_id, turn.now)
    show(turn, person_id)


@desk_action("take_out")
def take_out(turn: Turn, assignment_id: int) -> None:
    show(turn, walk_ins.take_out(turn.db, turn.actor, assignment_id, turn.now).person_id)


@desk_action("desk_crews")
def crews(turn: Turn, page: int) -> None:
    db, incident = turn.db, current.require(turn.db)
    shown = page_of(board.current_jobs(db, turn.actor, turn.now), page)
    rows = [[button(job_cards.label(db, incident, j), "crew", j.crew_id, 0)] for j in shown[:PAGE]]
    turn.show(
        _("Press one to see its crew, or to print its sheet.") if shown else _("No job is posted."),
        buttons=[*rows, pager(shown, page, "desk_crews"), back("desk")],
    )


@desk_action("poster")
def poster(turn: Turn) -> None:
    turn.notify(Poster())


@desk_action("desk_link")
def link(turn: Turn, person_id: int) -> None:
    code = merging.new_code(turn.db, turn.actor, person_id)
    turn.notify(LinkShown(person_id=person_id, code=code))


@desk_action("same_person")
def same_person(turn: Turn, walk_in_id: int, person_id: int) -> None:
    merging.confirm(turn.db, turn.actor, walk_in_id, person_id, turn.now)
    turn.say(_("{name} now has one record.", name=terms.name_of(turn.db, person_id)))


@desk_action("erase_walk_in")
def ask_to_erase(turn: Turn, person_id: int) -> None:
    name = walk_ins.look_up(turn.db, turn.actor, person_id)[0].name
    text = _("Erase {name}? Do so only if they ask. Their hours stay, without a name.", name=name)
    yes = button(_("Yes, erase them"), "erase_walk_in_now", person_id)
    turn.confirm(text, buttons=[[yes], back("walk_in", person_id)])


@desk_action("erase_walk_in_now")
def erase(turn: Turn, person_id: int) -> None:
    erasure.erase_walk_in(turn.db, turn.actor, person_id, turn.now)
    menu(turn, _("Erased."))


def _list(turn: Turn, people: list[Person], page: int) -> None:
    shown = page_of(people, page)
    turn.show(
        _("Press a name to see more.") if shown else _("Nobody."),
        heading=_("Walk-ins"),
        buttons=[
            *([button(each.name, "walk_in", each.id)] for each in shown[:PAGE]),
            pager(shown, page, "walk_ins"),
            [button(_("Search"), "find_walk_in"), *back("desk")],
        ],
    )
