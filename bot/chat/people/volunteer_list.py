"""Admin screens for finding a volunteer, and for confirming, recalling or barring them."""

from collections.abc import Sequence
from functools import partial

from sqlmodel import Session

from bot.chat.engine import actions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Conversation, Step
from bot.chat.engine.readers import Words
from bot.chat.engine.turn import Input, Turn
from bot.messages import Button
from bot.text import job_cards, party_lines, status_lines, terms
from bot.text.buttons import PAGE, back, badge, button, in_rows, pager
from config.defaults import SKILLS_TO_PROVE
from config.errors import Refused
from config.language import N_, _
from core import authority, work_kinds
from core.accounting import hours
from core.assignments import lifecycle
from core.assignments.work_limits import FreeTimes
from core.desk import walk_ins
from core.field import recalls, tours
from core.incidents import current
from core.jobs import board
from core.people import admins, roster
from core.people.roster import Group
from storage.tables import Assignment, Person, Volunteer
from storage.text import fold
from storage.values import Role, VolunteerType

_GROUPS = {
    Group.ALL: N_("Everyone"),
    Group.OUT: N_("Offered or out"),
    Group.UNCONFIRMED: N_("To confirm"),
    Group.PROFESSIONALS_TO_CONFIRM: N_("Say they are professional"),
    Group.SKILLS_TO_CONFIRM: N_("Skills to confirm"),
    Group.UNREACHABLE: N_("Unreachable"),
}


def _search(turn: Turn, words: str) -> None:
    matches = roster.search(turn.db, turn.actor, words, PAGE + 1)
    matches += walk_ins.listed(turn.db, turn.actor, words)[: PAGE + 1] if fold(words) else []
    if not matches:
        raise Refused(_("No volunteer matches that."))
    if len(matches) == 1:
        _open(turn, matches[0].id)
        return
    text = _("These match. There are more, so try more of the name.")
    turn.show(
        text if len(matches) > PAGE else _("These match."),
        buttons=[*_person_rows(turn, matches), [button(_("Search again"), "find")]],
    )


def _open(turn: Turn, person_id: int) -> None:
    actions.run(turn, "person" if turn.db.get(Volunteer, person_id) else "walk_in", person_id)


FIND = Conversation(
    "find",
    steps=(
        Step(
            "words",
            N_("Type part of their name or phone number, or equipment such as: pump"),
            Words(60),
        ),
    ),
    finish=lambda turn, answers: _search(turn, answers["words"]),
    for_admins=True,
)


@admin_action("find")
def find(turn: Turn, words: str = "") -> None:
    authority.require_admin(turn.db, turn.actor)
    FIND.begin(turn, Input(words) if words else None)


@admin_action("people")
def listed(turn: Turn, group: Group, page: int) -> None:
    shown = roster.listed(turn.db, turn.actor, group, page * PAGE, PAGE + 1)
    others = (
        badge(_(label), partial(roster.count, turn.db, each), "people", each, 0)
        for each, label in _GROUPS.items()
        if each is not group
    )
    turn.show(
        _("Press a name to see more.") if shown else _("Nobody."),
        heading=f"{_(_GROUPS[group])}: {terms.people(roster.count(turn.db, group))}",
        buttons=[
            *_person_rows(turn, shown),
            pager(shown, page, "people", group),
            *in_rows(list(filter(None, others)), 2),
            [button(_("Search"), "find"), *back("home")],
        ],
    )


@admin_action("person")
def show(turn: Turn, person_id: int) -> None:
    db = turn.db
    person, volunteer = roster.look_up(db, turn.actor, person_id)
    assignment = lifecycle.active_for(db, person_id)
    claimed, confirmed = volunteer.claimed_type, volunteer.confirmed_type
    kind = _(terms.TYPES[confirmed])
    if claimed is not confirmed:
        kind = _("Says: {type}. Not yet confirmed.", type=_(terms.TYPES[claimed]).lower())
    is_professional = confirmed is VolunteerType.PROFESSIONAL
    alike = Group.PROFESSIONALS_TO_CONFIRM if is_professional else Group.UNCONFIRMED
    claims = roster.listed(db, turn.actor, alike, 0, 1)
    has_stops = assignment and work_kinds.of(assignment).has_stops
    tour = tours.itinerary(db, assignment.id) if assignment and has_stops else None
    theirs = lifecycle.live(db, Assignment.person_id == person_id)
    booked = [each for each in theirs if each is not assignment][:4]
    worked = (incident := current.latest(db)) and hours.minutes_of(db, incident, person_id)
    trust = _("Not to lead") if person.role else _("Trust to lead")
    turn.show(
        terms.lines(
            _capitalised(status_lines.state_text(turn.db, turn.now, person, volunteer))
            if not tour
            else _(
                "{region}: {state}, {done} of {stops} seen.",
                region=tour.region.name,
                state=_(terms.STATES[tour.assignment.state]),
                done=len(tour.behind),
                stops=terms.stops(len(tour.behind) + len(tour.ahead)),
            ),
            *(
                _("Booked: {work}", work=terms.job_label(*job_cards.incident_and_job(db, each)))
                for each in booked
            ),
            kind,
            _("Trusted to lead.") if person.role is Role.LEADER else None,
            _("Sorts messages.") if person.sorts else None,
            _("Phone: {phone}", phone=person.phone or _("none")),
            _("Place: {place}", place=volunteer.position),
            _("Skills: {skills}", skills=terms.held_skills(db, volunteer)),
            party_lines.equipment(db, volunteer),
            party_lines.standing(db, person_id),
            _("Needs: {needs}", needs=terms.needs(db, volunteer.needs)),
            f"{_(terms.TRAVEL[volunteer.travel])}, {terms.duration(60 * volunteer.hours_free)}",
            _("Free: {when}", when=terms.free_times(FreeTimes.of(volunteer))),
            _("Worked so far: {time}", time=terms.duration(worked)) if worked else None,
        ),
        heading=person.name,
        buttons=[
            [
                button(_("Confirm type"), "type", person_id, claimed)
                if claimed is not confirmed
                else None,
                button(_("Next to confirm"), "person", claims[0].id)
                if claims and claimed is confirmed and confirmed is not VolunteerType.UNREGISTERED
                else None,
                button(_("Confirm as…"), "types", person_id),
            ],
            *(
                [_skill_button(db, volunteer, key)]
                for key in volunteer.skills
                if key in SKILLS_TO_PROVE
            ),
            *(
                [button(_("Take off {job}", job=f"J{each.job_id}"), "recall", person_id, each.id)]
                for each in booked
            ),
            [
                button(_("Recall"), "recall", person_id, assignment.id)
                if assignment
                else (None if person.barred else button(_("Assign"), "assign", person_id, 0)),
                button(_("Lift the bar"), "bar_now", person_id, False)
                if person.barred
                else button(_("Bar"), "bar", person_id),
                button(trust, "leader", person_id, not person.role)
                if person.role in (None, Role.LEADER)
                else None,
            ],
            [
                button(
                    _("Not to sort") if person.sorts else _("Make a sorter"),
                    "sorter",
                    person_id,
                    not person.sorts,
                )
                if person.sorts or not (person.is_admin or person.barred)
                else None
            ],
            [
                button(_("Why sent?") if assignment else _("Why not sent?"), "why", person_id),
                button(_("Write"), "write", person_id),
                *back("people", Group.ALL, 0),
            ],
        ],
    )


@admin_action("types")
def choose_type(turn: Turn, person_id: int) -> None:
    name = roster.look_up(turn.db, turn.actor, person_id)[0].name
    turn.show(
        _("Which is {name}? Only professionals are sent to security threats.", name=name),
        buttons=[
            *([button(_(label), "type", person_id, kind)] for kind, label in terms.TYPES.items()),
            back("person", person_id),
        ],
    )


@admin_action("type")
def confirm_type(turn: Turn, person_id: int, kind: VolunteerType) -> None:
    roster.confirm_type(turn.db, turn.actor, person_id, kind, turn.now)
    show(turn, person_id)


@admin_action("skill")
def confirm_skill(turn: Turn, person_id: int, key: str, proven: bool) -> None:
    roster.confirm_skill(turn.db, turn.actor, person_id, key, proven, turn.now)
    board.keep_qualified(turn.db, person_id, turn.now)
    _open(turn, person_id)


@admin_action("leader")
def trust_to_lead(turn: Turn, person_id: int, trusted: bool) -> None:
    person = roster.look_up(turn.db, turn.actor, person_id)[0]
    if trusted:
        admins.trust_to_lead(turn.db, turn.actor, person_id, turn.now)
    elif person.role is Role.LEADER:
        admins.dismiss(turn.db, turn.actor, person_id, turn.now)
    show(turn, person_id)


@admin_action("recall")
def ask_to_recall(turn: Turn, person_id: int, assignment_id: int) -> None:
    name = roster.look_up(turn.db, turn.actor, person_id)[0].name
    text = _(
        "Recall {name}? Their offer, tour or place in the job ends, and they are told.", name=name
    )
    yes = button(_("Yes, recall them"), "recall_now", person_id, assignment_id)
    turn.confirm(text, buttons=[[yes], back("person", person_id)])


@admin_action("recall_now")
def recall(turn: Turn, person_id: int, assignment_id: int) -> None:
    recalls.recall(turn.db, turn.actor, assignment_id, turn.now)
    show(turn, person_id)


@admin_action("bar")
def ask_to_bar(turn: Turn, person_id: int) -> None:
    name = roster.look_up(turn.db, turn.actor, person_id)[0].name
    text = _("Bar {name}? They are told, called home if out, and get no more offers.", name=name)
    yes = button(_("Yes, bar them"), "bar_now", person_id, True)
    turn.confirm(text, buttons=[[yes], back("person", person_id)])


@admin_action("bar_now")
def bar(turn: Turn, person_id: int, barred: bool) -> None:
    recalls.set_barred(turn.db, turn.actor, person_id, barred, turn.now)
    show(turn, person_id)


def _skill_button(db: Session, volunteer: Volunteer, key: str) -> Button:
    is_confirmed = key in volunteer.confirmed_skills
    label = N_("Unconfirm: {skill}") if is_confirmed else N_("Confirm: {skill}")
    text = _(label, skill=terms.skills(db, [key]))
    return button(text, "skill", volunteer.person_id, key, not is_confirmed)


def _person_rows(turn: Turn, people: Sequence[Person]) -> list[list[Button]]:
    rows = []
    for person in people[:PAGE]:
        state, action = _("no Telegram"), "walk_in"
        if volunteer := turn.db.get(Volunteer, person.id):
            state, action = status_lines.state_text(turn.db, turn.now, person, volunteer), "person"
        rows.append([button(f"{terms.clip(person.name, 24)} – {state}", action, person.id)])
    return rows


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
