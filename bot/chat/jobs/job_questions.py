"""The questions about a job, whether it is being posted or changed."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

from sqlmodel import col, select

from bot.chat.engine.conversation import AGAIN, Answers, Prompt, Step, StepContext
from bot.chat.engine.place import Place, match_of, typed_ways
from bot.chat.engine.questions import item_names, skill_names
from bot.chat.engine.readers import AND, AnyOf, Labels, Number, OneOf, Words, named_in, not_found
from bot.chat.engine.turn import Input
from bot.messages import Key
from bot.text import terms
from bot.text.buttons import in_rows
from config.errors import Refused
from config.language import N_, _
from core.incidents import current
from core.jobs import details
from core.jobs.details import LONGEST_BRING, LONGEST_POINT, LONGEST_TITLE
from core.people import equipment
from core.place_match import Match
from storage.formats.areas import LONGEST_INSTRUCTIONS
from storage.formats.clock_times import read_times
from storage.tables import Job
from storage.text import fold, plain_digits, tidy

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


class _Requirements:
    """Reads the skills that all must have. Behind one button, it counts what only some must."""

    _SOME, _DONE = "*", "="
    _MOST_PRESSED = 3  # more are typed
    _of_all = AnyOf(skill_names, none=N_("None »"))

    def prompt(self, scene: StepContext) -> Prompt:
        if "counts" not in scene.draft:
            *ticks, done = self._of_all.prompt(scene).options
            return Prompt([*ticks, [(self._SOME, _("Equipment, or one with a skill"))], done])
        options = []
        for name, label in self._labels(scene).items():
            n = scene.draft["counts"].get(name, 0)
            # A button names the count that it sets, so pressing it twice does not add two.
            following = n + 1 if n < self._MOST_PRESSED else 0
            options.append((f"{following}{name}", f"✓ {label} ×{n}" if n else label))
        ask = _("What must only some of the crew have? Each press adds one. Or type, as: 2 pumps")
        return Prompt([*in_rows(options, 2), [(self._DONE, _("Done »"))]], instead=ask)

    def read(self, scene: StepContext, said: Input) -> Any:
        if "counts" not in scene.draft:
            if said.choice == self._SOME or equipment.named_in(scene.turn.db, said.text):
                scene.draft["counts"] = self._earlier(scene)
                return self.read(scene, said) if said.text else AGAIN
            return self._of_all.read(scene, said)
        if said.choice == self._DONE or said.means(N_("Done")):
            counts = scene.draft["counts"].items()
            for column in ("equipment", "among"):
                scene.answers[column] = {
                    name[1:]: n for name, n in counts if n and name[0] == column[0]
                }
            return self._of_all.read(scene, Input(choice=self._DONE))
        scene.draft["counts"] = scene.draft["counts"] | self._counts_in(scene, said)
        return AGAIN

    def _labels(self, scene: StepContext) -> dict[str, str]:
        """Name each item and skill by its key, after the first letter of the job's column."""
        items = {f"e{key}": label for key, label in item_names(scene).items()}
        return items | {f"a{key}": label for key, label in skill_names(scene).items()}

    def _earlier(self, scene: StepContext) -> dict[str, int]:
        job = scene.turn.db.get(Job, scene.answers.get("job_id", 0))
        return {
            column[0] + key: n
            for column in ("equipment", "among")
            for key, n in (scene.answers.get(column, getattr(job, column, None)) or {}).items()
        }

    def _counts_in(self, scene: StepContext, said: Input) -> dict[str, int]:
        labels, found = self._labels(scene), {}
        if (pressed := re.fullmatch(r"([0-9])(.+)", said.choice or "")) and pressed[2] in labels:
            return {pressed[2]: int(pressed[1])}
        for piece in filter(fold, re.split(f"(?i)[,;\n，、،]|{AND}", plain_digits(said.text))):
            number, words = re.search(r"[0-9]+", piece), re.sub(r"[0-9×]+", " ", piece)
            items = [f"e{key}" for key in equipment.named_in(scene.turn.db, words)]
            names = (
                items
                or named_in(labels, words)[0]
                or [
                    name
                    for name in labels
                    if fold(labels[name]).startswith(fold(words).removesuffix("s") or "-")
                ]
            )
            if not names:
                raise Refused(not_found([tidy(piece)]))
            count, most = int(number[0][:4]) if number else 1, details.MOST_PEOPLE
            if count > most:
                raise Refused(_("Please send a whole number from {a} to {b}.", a=0, b=most))
            found[names[0]] = count
        if not found:
            raise Refused(_("Press each one that applies, then the button below them."))
        return found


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
    _Requirements(),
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
