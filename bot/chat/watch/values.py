"""Reading a message as a value: which point it names, its number, and when it was taken."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from bot.chat.engine.conversation import Prompt, StepContext
from bot.chat.engine.turn import Input, Turn
from bot.text import terms, watch_lines
from bot.text.buttons import in_rows
from config.errors import Refused
from config.language import _
from core.incidents import current
from core.watch import history
from core.watch.readings import Added
from core.watch.senders import Value
from storage.formats import measurements
from storage.tables import WatchPoint
from storage.text import fold, plain_digits
from storage.values import Level, Medium

LONGEST = 200
# A number with no unit or decimal point counts only among these words, in any language.
_FILLERS = fold(
    "is it its s at about around now the water level reading gauge says approx es esta en a unos "
    "nivel agua est c environ niveau eau le l li ye se nan nivo dlo حوالي الان المنسوب"
).split()
_DENIALS = {"not", "no", "isn", "t", "pas", "pa", "ليس", "لا"}  # "not dry" is no reading
_HAN_FILLERS = re.compile("水位|現在|现在|目前|大[約约概]|左右|[約约是到了]")
_TIME = re.compile(
    r"(?<![\d.,])([01]?\d|2[0-3])[:h]([0-5]\d)(?!\d) ?(?:([ap])\.?m\b\.?)?", re.IGNORECASE
)


class Typed(NamedTuple):
    value: Value
    has_time: bool  # its sender, or Telegram, said when it was taken
    says_more: bool  # than the value, which admins should read


def named(
    text: str, points: Sequence[WatchPoint], *, in_part: bool
) -> tuple[WatchPoint | None, str]:
    """Find the point that a text names, and return it with the rest of the text.

    With `in_part`, one word that only its name has will do.
    """
    plain, folded = _plain(text), fold(text)
    whole = [each for each in points if fold(each.name) in folded]
    for point in sorted(whole, key=lambda each: -len(each.name)):
        words = r"\W*".join(map(re.escape, fold(point.name).split()))
        if found := re.search(rf"(?<![a-z\d]){words}(?![a-z]|(?<=\d)[.,]?\d)", plain):
            return point, plain.replace(found[0], " ", 1)
    for word in re.findall(r"[^\W\d]{3,}", plain) if in_part else ():
        having = [each for each in points if word in fold(each.name).split()]
        if len(having) == 1 and word not in _FILLERS and word not in map(fold, having[0].scale):
            return having[0], plain.replace(word, " ", 1)
    return None, text


def read(turn: Turn, point: WatchPoint, text: str, said: Input) -> Typed | None:
    """Read the value in a message. None if it has none, or its number counts something else."""
    if len(text) > LONGEST:
        return None
    text, at = plain_digits(text), turn.sent_at or turn.now
    if time := _TIME.search(text):
        text, at = text.replace(time[0], " ", 1), _last_time(turn, time)
    found = (
        measurements.find_word(text, point.scale)
        if point.scale
        else measurements.find(text, point.unit)
    )
    if found is None:
        return None
    others = [e for e in fold(_HAN_FILLERS.sub(" ", found.rest)).split() if e not in _FILLERS]
    if point.scale and _DENIALS.intersection(others):
        return None
    if others and not (found.is_marked or (point.scale and len(others) <= 4)):
        return None
    photo = said.media.file_id if said.media and said.media.medium is Medium.PHOTO else None
    says_more = len(others) > 1 or len("".join(others)) > 6 or not "".join(others).isascii()
    return Typed(Value(found.value, at, photo), bool(time or turn.sent_at), says_more)


class ValueReader:
    """Reads a value for the point whose id is in a conversation's answers."""

    def prompt(self, scene: StepContext) -> Prompt:
        point = scene.turn.db.get_one(WatchPoint, scene.answers["point"])
        return Prompt(in_rows([(str(n), word) for n, word in enumerate(point.scale)], 4))

    def read(self, scene: StepContext, said: Input) -> Any:
        point = scene.turn.db.get_one(WatchPoint, scene.answers["point"])
        pressed = [word for n, word in enumerate(point.scale) if said.choice == str(n)]
        text = next(iter(pressed), named(said.text, [point], in_part=False)[1])
        if typed := read(scene.turn, point, text, said):
            return [typed.value.number, typed.value.at.isoformat(), typed.value.photo]
        raise Refused(_("I found no value in that.") + " " + _("In danger? Send /needhelp."))


def value_of(answer: Sequence[Any]) -> Value:
    number, at, photo = answer
    return Value(number, datetime.fromisoformat(at), photo)


def query(turn: Turn, point: WatchPoint, added: Added) -> tuple[str, list[str]]:
    """Word the question about a value that looks like a slip, and its two answers."""
    assert added.reading.value is not None
    sent, meant = (watch_lines.value(point, each) for each in (added.reading.value, added.meant))
    is_danger = history.gauge_of(point).level(added.reading.value) is Level.DANGER
    text = terms.lines(
        watch_lines.slip_question(point, added),
        _("If it really is that high, move away from the water first.") if is_danger else None,
        _("Press the right one, or type it again."),
    )
    return text, [meant, sent]


def _plain(text: str) -> str:
    """Drop case and accents, but keep the punctuation that a number needs."""
    letters = unicodedata.normalize("NFKD", plain_digits(text))
    return "".join(each for each in letters if not unicodedata.combining(each)).casefold()


def _last_time(turn: Turn, typed: re.Match[str]) -> datetime:
    """Return the last moment that a clock showed this time, by the 12- or the 24-hour clock."""
    hour, local = int(typed[1]), current.local(current.latest(turn.db), turn.now)
    hours = {hour, (hour + 12) % 24} if 1 <= hour <= 12 and typed[1][0] != "0" else {hour}
    if typed[3]:
        hours = {hour % 12 + 12 * (typed[3].lower() == "p")}
    today = (
        local.replace(hour=each, minute=int(typed[2]), second=0, microsecond=0) for each in hours
    )
    times = [(each - timedelta(days=back)).astimezone(UTC) for each in today for back in (0, 1)]
    # A phone's clock may be a little fast.
    return max(each for each in times if each <= turn.now + timedelta(minutes=10))
