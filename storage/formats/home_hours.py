"""Reading when someone is home, from words such as "after 1pm" or "mornings", in six languages.

Every word must be known, so that "not mornings" or "at work until 3" is not read as its opposite.
"""

import re
from contextlib import suppress

from config.errors import Refused
from storage.formats.clock_times import read_times
from storage.text import fold, plain_digits

LONGEST = 80
ANY_HOUR = (0, 0)
_MORNING, _AFTERNOON, _EVENING = (8, 12), (12, 18), (17, 21)


def _any(words: str) -> re.Pattern[str]:
    phrases = sorted((fold(each) for each in words.split(",")), key=len, reverse=True)
    return re.compile("|".join(f"(?<![a-z]){e}(?![a-z])" if e.isascii() else e for e in phrases))


_PARTS = {
    ANY_HOUR: _any("""all day, all day long, the whole day, any time, anytime, any hour, always,
        whenever, all the time, toute la journée, n'importe quand, toujours, tout le temps,
        todo el día, a cualquier hora, cualquier hora, siempre, tout jounen, tout lajounen,
        nenpòt lè, toutan, 全天, 整天, 一整天, 隨時, 随时, طوال اليوم, طول اليوم, أي وقت, دائما"""),
    _AFTERNOON: _any("""afternoon, afternoons, after lunch, après-midi, tarde, tardes, apremidi,
        apre midi, 下午, بعد الظهر, العصر"""),
    _MORNING: _any("""morning, mornings, matin, matins, matinée, la mañana, mañanas, maten, 上午,
        早上, الصباح, صباحا"""),
    _EVENING: _any("""evening, evenings, soir, soirs, soirée, noche, noches, aswè, leswa, 晚上,
        傍晚, المساء, مساء"""),
}
_AFTER = _any("""after, from, past, après, à partir de, dès, después, desde, apre, apati,
    以後, 以后, 之後, 之后, 後, 后, بعد""")
_BEFORE = _any("""before, until, till, til, up to, avant, jusqu'à, antes, hasta, anvan, jiska, 以前,
    之前, 前, قبل, حتى""")
_NOON = _any("noon, midday, midi, mediodía, 中午, الظهر")
_FILLERS = _any("""i, i'm, im, am, we, we're, are, is, be, will, i'll, someone, home, here, at, in,
    the, and, or, only, usually, mostly, about, around, on, onwards, o'clock, oclock, best, fine,
    good for me, ok, yes, please, thanks, thank you, dear, je suis, là, le, les, l, en, et, du, de,
    heure, heures, h, merci, estoy, estamos, casa, por, la, las, el, del, y, gracias, mwen, m, nou,
    lakay, nan, ak, è, mèsi, 我, 們, 们, 都, 在家, 有人, 和, 點, 点, 鐘, 钟,
    الساعة, أنا, في, البيت""")
_CLOCK = re.compile(r"(?<!\d)(\d{1,2})(?:[ h]([0-5]\d))?(?!\d)(?: ?([ap]) ?m(?![a-z]))?")
_HAN_HOURS = "一 二 三 四 五 六 七 八 九 十 十一 十二".split()  # noqa: SIM905


def read(text: str) -> tuple[int, int] | None:
    """Return the whole hours in which someone is home, or None if the words do not say."""
    # A phone number such as 555-0123 is no time.
    if len(text) > LONGEST or re.search(r"\d{3}|[?？؟]", text):
        return None
    with suppress(Refused):
        start, end = read_times(text)
        first = (start.hour + bool(start.minute)) % 24
        return (first, end.hour) if first != end.hour else (start.hour, (end.hour + 1) % 24)
    words = re.sub("[一二三四五六七八九十兩两]+(?=[點点])", _in_digits, fold(plain_digits(text)))
    parts = [span for span, pattern in _PARTS.items() if pattern.search(words)]
    for pattern in _PARTS.values():
        words = pattern.sub(" ", words)
    words = _NOON.sub("12pm", words)
    clocks, words = _CLOCK.findall(words), _CLOCK.sub(" ", words)
    words, afters = _AFTER.subn(" ", words)
    words, befores = _BEFORE.subn(" ", words)
    if _FILLERS.sub("", words).strip() or len(clocks) != afters + befores or len(clocks) > 1:
        return None
    if clocks:
        return _open_ended(*clocks[0], parts=parts, is_after=bool(afters))
    if ANY_HOUR in parts:
        return ANY_HOUR if len(parts) == 1 else None
    if not parts or {*parts} == {_MORNING, _EVENING}:
        return None
    return min(parts)[0], max(parts)[1]


def _open_ended(
    hours: str, minutes: str, half: str, *, parts: list[tuple[int, int]], is_after: bool
) -> tuple[int, int] | None:
    hour, said = int(hours), [each for each in parts if each != ANY_HOUR]
    half = half or ("" if not said else "a" if said == [_MORNING] else "p")
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    elif hours in ("7", "8"):  # as likely in the morning as in the evening
        return None
    elif hour < 7 and not hours.startswith("0"):
        hour += 12
    hour += is_after and minutes not in ("", "00")
    if not 0 < hour < 24:
        return None
    return (hour, 24) if is_after else (0, hour)


def _in_digits(found: re.Match[str]) -> str:
    word = re.sub("[兩两]", "二", found[0])
    return str(_HAN_HOURS.index(word) + 1) if word in _HAN_HOURS else word
