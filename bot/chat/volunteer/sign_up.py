from bot.chat import terms
from bot.chat.actions import action
from bot.chat.engine.conversation import Answers, Conversation, Scene, Step
from bot.chat.engine.place import Place, found, typed_ways
from bot.chat.engine.readers import AnyOf, Labels, OneOf, Phone, Words
from bot.chat.turn import Turn
from bot.chat.volunteer import home
from config.language import N_, _
from core.incidents import current
from core.people import traits, volunteers
from core.people.volunteers import Profile
from storage.tables import Volunteer
from storage.values import Travel, VolunteerType

LONGEST_NAME = 60


def _ask_consent(scene: Scene) -> str:
    incident = current.find(scene.turn.db)
    return terms.lines(
        _("Thank you for offering to help with {name}.", name=incident.name)
        if incident
        else _("Thank you for offering to help."),
        _("Signing up takes about a minute. If you need help, send /needhelp."),
        "",
        _(
            "I keep your answers, including your place, to choose where you could help. "
            "Only coordinators see them, and you can erase them at any time."
        ),
        "",
        _("Are you 18 or over, and do you agree?"),
    )


def _profile_name(scene: Scene) -> Labels:
    name = scene.turn.profile_name[:LONGEST_NAME] or _("Volunteer")
    return {name: name}


def _skills(scene: Scene) -> Labels:
    return {key: _(skill.name) for key, skill in traits.skills(scene.turn.db).items()}


def _needs(scene: Scene) -> Labels:
    return {key: _(need.name) for key, need in traits.needs(scene.turn.db).items()}


def _agreed(answers: Answers) -> bool:
    return answers.get("consent") != "no"


QUESTIONS = (
    Step(
        "name",
        N_("What is your name? Press the button, or type it."),
        Words(LONGEST_NAME, _profile_name),
        _agreed,
    ),
    Step("phone", N_("May coordinators ring you if you go quiet?"), Phone(own=True), _agreed),
    Step(
        "place",
        lambda scene: _(
            "Where are you now? Press the button, or send {typed}.",
            typed=typed_ways(scene, _("an address")),
        ),
        Place(own=True),
        _agreed,
    ),
    Step(
        "skills",
        N_("What can you do? Press all that apply."),
        AnyOf(_skills, none=N_("None of these »")),
        _agreed,
    ),
    Step("type", N_("Which are you?"), OneOf(terms.TYPES), _agreed),
    Step(
        "needs",
        N_("What would you need from us? Press all that apply."),
        AnyOf(_needs, none=N_("Nothing »")),
        _agreed,
    ),
    Step("travel", N_("How will you travel?"), OneOf(terms.TRAVEL, width=3), _agreed),
    Step(
        "hours",
        N_("How long are you free?"),
        OneOf({1: N_("1 hour"), 2: N_("2 hours"), 4: N_("4 hours"), 8: N_("All day")}, width=2),
        _agreed,
    ),
)


def profile(answers: Answers) -> Profile:
    return Profile(
        name=answers["name"],
        phone=answers["phone"],
        place=found(answers["place"]).position,
        skills=answers["skills"],
        type=VolunteerType(answers["type"]),
        needs=answers["needs"],
        travel=Travel(answers["travel"]),
        hours=answers["hours"],
    )


def _finish(turn: Turn, answers: Answers) -> None:
    if not _agreed(answers):
        turn.show(_("That is fine. Volunteers must be 18 or over and agree. Stay safe."))
        return
    volunteers.enrol(turn.db, turn.actor, profile(answers), turn.now)
    home.standing(turn, _("Thank you, {name}. You are signed up.", name=turn.person.name))


SIGN_UP = Conversation(
    "sign_up",
    steps=(
        Step(
            "consent",
            _ask_consent,
            OneOf({"yes": N_("Yes, I am 18 or over and agree"), "no": N_("No")}, exact=True),
        ),
        *QUESTIONS,
    ),
    finish=_finish,
    lasting=True,
    counted=True,
)


@action("join")
def join(turn: Turn) -> None:
    volunteer = turn.db.get(Volunteer, turn.person.id)
    if volunteer or turn.person.barred:
        home.standing(turn)
    else:
        SIGN_UP.begin(turn)
