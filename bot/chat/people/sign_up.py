"""The conversation in which a volunteer signs up."""

from dataclasses import replace

from bot.chat.engine import conversation, questions
from bot.chat.engine.actions import action
from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.place import Place, match_of, typed_ways
from bot.chat.engine.readers import AnyOf, Labels, OneOf, Phone, Words
from bot.chat.engine.turn import Turn
from bot.chat.home import volunteer_home
from bot.text import terms
from bot.text.buttons import button
from config.errors import Refused
from config.language import N_, _, speaking
from core.desk import merging, web_sign_up
from core.incidents import current
from core.parties import membership
from core.people import languages, parties, traits, volunteers
from core.people.volunteers import LONGEST_NAME, Profile
from storage.tables import Person, Volunteer, WalkIn
from storage.values import Travel, VolunteerType


def _ask_consent(scene: StepContext) -> str:
    incident = current.find(scene.turn.db)
    thanks = incident and _("Thank you for offering to help with {name}.", name=incident.name)
    return terms.lines(
        thanks or _("Thank you for offering to help."),
        _("Signing up takes about a minute. If you need help, send /needhelp."),
        "",
        _(
            "I keep your answers, including your place, to choose where you could help. "
            "Only coordinators see them; a crew's leader sees your name and phone. "
            "You can erase them at any time."
        ),
        "",
        _("Are you 18 or over, and do you agree?"),
    )


def _profile_name(scene: StepContext) -> Labels:
    name = scene.turn.profile_name[:LONGEST_NAME] or _("Volunteer")
    return {name: name}


def _needs(scene: StepContext) -> Labels:
    return {key: _(need.name) for key, need in traits.needs(scene.turn.db).items()}


QUESTIONS = (
    Step(
        "name",
        N_("What is your name? Press the button, or type it."),
        Words(LONGEST_NAME, _profile_name),
    ),
    Step("phone", N_("May coordinators ring you if you go quiet?"), Phone(own=True)),
    Step(
        "place",
        lambda scene: _(
            "Where are you now? Press the button, or send {typed}.",
            typed=typed_ways(scene, _("an address")),
        ),
        Place(own=True),
    ),
    Step(
        "skills",
        N_("What can you do? Press all that apply."),
        AnyOf(questions.skill_names, none=N_("None of these »")),
    ),
    Step("type", N_("Which are you?"), OneOf(terms.TYPES)),
    Step(
        "needs",
        N_("What would you need from us? Press all that apply."),
        AnyOf(_needs, none=N_("Nothing »")),
    ),
    Step("travel", N_("How will you travel?"), OneOf(terms.TRAVEL, width=3)),
    Step("hours", N_("How long are you free?"), OneOf(terms.TIME_FREE, width=2)),
    Step(
        "equipment",
        N_("Could you bring any of these? Press all that apply."),
        AnyOf(questions.item_names, none=N_("None of these »")),
    ),
)


def profile(answers: Answers) -> Profile:
    return Profile(
        name=answers["name"],
        phone=answers["phone"],
        place=match_of(answers["place"]).position,
        skills=answers["skills"],
        type=VolunteerType(answers["type"]),
        needs=answers["needs"],
        travel=Travel(answers["travel"]),
        hours=answers["hours"],
        equipment=answers["equipment"],
    )


def _finish(turn: Turn, answers: Answers) -> None:
    if not questions.agreed(answers):
        turn.show(_("That is fine. Volunteers must be 18 or over and agree. Stay safe."))
        return
    volunteers.enrol(turn.db, turn.actor, profile(answers), turn.now)
    if walk_in_id := answers.get("walk_in"):
        merging.claim(turn.db, turn.actor, walk_in_id, turn.now)
    else:
        merging.suggest(turn.db, turn.person, turn.now, owns_phone=bool(answers.get("owns_phone")))
    _welcome(turn, _join_party(turn, code) if (code := answers.get("party")) else None)


def _join_party(turn: Turn, code: str) -> str | None:
    """Join the party whose link began the sign-up. Returns why not, and they stay signed up."""
    try:
        membership.join(turn.db, turn.actor, code, turn.now)
    except Refused as why:
        return str(why)
    return None


def _welcome(turn: Turn, note: str | None = None) -> None:
    is_alone = parties.of(turn.db, turn.person.id) is None
    thanks = terms.lines(
        _("Thank you, {name}. You are signed up.", name=turn.person.name),
        note or (is_alone and _("Came with others? Send /party to stay together.")),
    )
    volunteer_home.show_home(turn, thanks, button(_("Say which days and hours"), "free_times"))


def _unless_listed(step: Step) -> Step:
    return replace(
        step, when=lambda given: questions.agreed(given) and step.key not in given.get("listed", ())
    )


SIGN_UP = Conversation(
    "sign_up",
    steps=(
        Step(
            "consent",
            _ask_consent,
            OneOf({"yes": N_("Yes, I am 18 or over and agree"), "no": N_("No")}, exact=True),
        ),
        *map(_unless_listed, QUESTIONS),
    ),
    finish=_finish,
    lasting=True,
    counted=True,
)


@action("join")
def join(turn: Turn) -> None:
    if turn.db.get(Volunteer, turn.person.id) or turn.person.barred:
        volunteer_home.show_home(turn)
    else:
        SIGN_UP.begin(turn)


def join_from_desk(turn: Turn, code: str) -> None:
    """Sign up a walk-in who has opened the link that the desk gave them."""
    walk_in_id = merging.owner_of(turn.db, code)
    if walk_in_id is None:
        why = _("That link was used already, or replaced. Ask at the desk, or send /start.")
        raise Refused(why)
    walk_in = turn.db.get_one(WalkIn, walk_in_id)
    volunteer = turn.db.get(Volunteer, turn.person.id)
    if volunteer and not walk_in.profile:
        merging.claim(turn.db, turn.actor, walk_in_id, turn.now)
        return
    conversation.end_current(turn)
    if walk_in.profile:
        web_sign_up.enrol(turn.db, turn.actor, walk_in, turn.now)
        with speaking(languages.of(turn.db, turn.person)):  # which the form may have chosen
            _welcome(turn)
    else:
        listed = _listed(turn, walk_in)
        ticked = {"skills": walk_in.skills, "equipment": walk_in.equipment}
        SIGN_UP.begin(turn, walk_in=walk_in_id, listed=[*listed], **ticked, **listed)


def _listed(turn: Turn, walk_in: WalkIn) -> Answers:
    """Return the answers that an imported list gives already. The place is always asked again."""
    if walk_in.listing is None:
        return {}
    person = turn.db.get_one(Person, walk_in.person_id)
    said = {key: walk_in.listing.get(key) for key in ("type", "needs", "travel", "hours")}
    return {k: v for k, v in (said | {"name": person.name, "phone": person.phone}).items() if v}
