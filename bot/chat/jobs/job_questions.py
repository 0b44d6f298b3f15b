"""The questions about a job, whether it is being posted or changed."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

from sqlmodel import col, select

from bot.chat.engine.conversation import Answers, Prompt, Step, StepContext
from bot.chat.engine.place import Place, match_of, typed_ways
from bot.chat.engine.questions import skill_names
from bot.chat.engine.readers import AnyOf, Labels, Number, OneOf, Words
from bot.chat.engine.turn import Input
from bot.messages import Key
from bot.text import terms
from bot.text.buttons import in_rows
from config.language import N_, _
from core.incidents import current
from core.jobs import details
from core.jobs.details import LONGEST_BRING, LONGEST_POINT, LONGEST_TITLE
from core.place_match import Match
from storage.formats.areas import LONGEST_INSTRUCTIONS
from storage.formats.clock_times import read_times
from storage.tables import Job
from storage.text import fold

REMEMBERED = 4


def _earlier_jobs(scene: StepContext) -> list[Job]:
    ours = select(Job).where(
        Job.incident_id == current.require(scene.turn.db).id, ~col(Job.at_home)
    )
    return list(scene.turn.db.exec(ours.order_by(col(Job.id).desc()).limit(50)))


def _recent_values(column: str, *always: tuple[str, str]) -> Callable[[StepContext], Labels]:
    """Return a function that offers the latest values of a job's column, and then `always`."""

    def offers(scene: StepContext) -> Labels:
        values = (getattr(job, column) for job in _earlier_jobs(scene))
        words = list(dict.fromkeys(filter(None, values)))
        return {each: each for each in words[:REMEMBERED]} | {
            key: _(label) for key, label in always
        }

    return offers


class _MeetingPlace:
    """Reads a place, and offers earlier jobs' meeting points as keys."""

    _place = Place(own=False)

    def prompt(self, scene: StepContext) -> Prompt:
        prompt = self._place.prompt(scene)
        if scene.draft.get("matches") or not prompt.keys:
            return prompt
        return Prompt(keys=[*in_rows([Key(name) for name in self._known(scene)], 2), *prompt.keys])

    def read(self, scene: StepContext, said: Input) -> Any:
        for name, job in self._known(scene).items():
            if said.text == name or (fold(name) and fold(name) == fold(said.text)):
                scene.answers["meeting_point"], scene.answers["known"] = name, True
                return Match(label=name, position=job.position).model_dump(mode="json")
        scene.answers.pop("known", None)
        return self._place.read(scene, said)

    def _known(self, scene: StepContext) -> dict[str, Job]:
        named: dict[str, Job] = {}
        for job in _earlier_jobs(scene):
            if job.meeting_point and len(named) < REMEMBERED:
                named.setdefault(job.meeting_point, job)
        return named


def _days(scene: StepContext) -> Labels:
    incident = current.require(scene.turn.db)
    today = current.local(incident, scene.turn.now).date()
    days = [today + timedelta(days=n) for n in range(details.FURTHEST_AHEAD.days)]
    return {str(each): terms.day(incident, each, None) for each in days} | {
        str(days[0]): _("Today"),
        str(days[1]): _("Tomorrow"),
    }


class _Times:
    def prompt(self, scene: StepContext) -> Prompt:
        local = current.local(current.require(scene.turn.db), scene.turn.now)
        is_today = scene.answers["day"] == str(local.date())
        at_once = [
            (f"{local:%H.%M}-{local + timedelta(hours=n):%H.%M}", _("Now, for {n} h", n=n))
            for n in (2, 4)
            if is_today
        ]
        shifts = [
            (f"{start:02}-{end}", f"{start:02}:00–{end}:00")
            for start, end in ((9, 12), (9, 16), (13, 17), (18, 22))
            if not is_today or start > local.hour
        ]
        return Prompt(in_rows([*at_once, *shifts], 2))

    def read(self, scene: StepContext, said: Input) -> Any:
        start, end = read_times(said.choice or said.text)
        incident = current.require(scene.turn.db)
        span = details.span_of(incident, date.fromisoformat(scene.answers["day"]), start, end)
        details.check_times(incident, span, scene.turn.now)
        return [start.isoformat(), end.isoformat()]


def yes_or_no(key: str, question: str) -> Step:
    return Step(key, question, OneOf({True: N_("Yes"), False: N_("No")}, width=2))


TITLE = Step(
    "title",
    N_("What is the job? A few words, such as: Fill sandbags"),
    Words(LONGEST_TITLE, _recent_values("title")),
)
PLACE = Step(
    "place",
    lambda scene: _(
        "Where do people meet? Send a pin (📎, then Location), {typed}.",
        typed=typed_ways(scene, _("an address")),
    ),
    _MeetingPlace(),
)


def _point_choices(scene: StepContext) -> Labels:
    """Offer the words that came with the place, such as a venue's name, as the meeting point."""
    place = scene.answers.get("place")
    words = terms.clip(match_of(place).words, LONGEST_POINT) if place else ""
    return ({words: words} if words else {}) | {"": _("Just the pin")}


POINT = Step(
    "meeting_point",
    N_("What should they look for there? Such as: The school gate"),
    Words(LONGEST_POINT, _point_choices),
    lambda answers: not answers.get("known"),
)
DAY = Step("day", N_("On which day?"), OneOf(_days, width=2))
TIMES = Step("times", N_("From when to when? Press one, or type as 9-13."), _Times())
HEADCOUNT = Step(
    "headcount",
    N_("How many people? Press one, or type a number."),
    Number(1, details.MOST_PEOPLE, {n: str(n) for n in (2, 3, 4, 6, 10, 20)}),
)
BRING = Step(
    "bring",
    N_("What should they bring?"),
    Words(LONGEST_BRING, _recent_values("bring", ("", N_("Nothing")))),
)
INSTRUCTIONS = Step(
    "instructions",
    N_("How is the work to be done? Only those who take the job will see this."),
    Words(LONGEST_INSTRUCTIONS, {"": N_("Nothing special")}, one_line=False),
)
SKILLS = Step(
    "skills",
    N_("Which skills must everyone on it have? Medical and driving count once confirmed."),
    AnyOf(skill_names, none=N_("None »")),
)
AT_HOME = yes_or_no(
    "at_home", N_("Is it at someone's home? Then only those who take it are told where.")
)


def as_details(answers: Answers) -> dict[str, Any]:
    """Turn the answers given so far into fields of a job's `Details`."""
    said = {key: value for key, value in answers.items() if key in details.Details.model_fields}
    if "place" in answers:
        said["position"] = match_of(answers["place"]).position
    if "times" in answers:
        said["start"], said["end"] = answers["times"]
    return said
