"""Reading opening hours, such as "8-18", "Mon-Fri 9-12, 14-17; Sat 9-12" or "24/7"."""

import re
from collections.abc import Sequence
from datetime import datetime

from config.errors import Refused
from config.language import _
from storage.formats.clock_times import read_times
from storage.text import fold, plain_digits

DAY = 24 * 60
WEEK = 7 * DAY

_ALWAYS = re.compile(
    r"(open )?24( ?(h|hrs?|hours?|heures?|horas?|e|小時|小时|ساعة))?( ?(24|7|sur 24))?|0?0( 00)? 24"
    r"( 00)?|always( open)?|day and night|toujours|siempre|toutan|全天|全日|دايما|"
)
_EVERY_DAY = re.compile(
    r"daily|every ?day|tous les jours|todos los dias|diario|chak jou|每天|每日|يوميا|"
)
_DAYS = (
    r"mo|mon|monday|lun|lundi|lunes|lendi|[週周]一|الاثنين",
    r"tu|tues?|tuesday|mar|mardi|martes|madi|[週周]二|الثلاثاء",
    r"we|wed|wednesday|mer|mercredi|mie|miercoles|mekredi|[週周]三|الاربعاء",
    r"th|thu|thurs?|thursday|jeu|jeudi|jue|jueves|jedi|[週周]四|الخميس",
    r"fr|fri|friday|ven|vendredi|vie|viernes|vandredi|[週周]五|الجمعة",
    r"sa|sat|saturday|sam|samedi|sab|sabado|samdi|[週周]六|السبت",
    r"su|sun|sunday|dim|dimanche|dom|domingo|dimanch|[週周]日|الاحد",
)
_TO = re.compile(r"\s*[-–—~～至到]\s*|\s+(?:to|à|au|a|إلى)\s+(?!m\b)")


def read_spans(text: str) -> list[list[int]]:
    """Return when a place opens and shuts, in minutes from the start of Monday.

    The list is empty if it never shuts.
    """
    if _ALWAYS.fullmatch(fold(plain_digits(text))):
        return []
    spans, days, waiting = [], list(range(7)), list[int]()
    for part in re.split(r"[,;&、，؛]|\s(?:and|et|y)\s", plain_digits(text).lower()):
        words, times = re.split(r"(?=\d)|$", _TO.sub("-", part), maxsplit=1)
        if fold(words):
            waiting += _days(words)
        if times:
            days, waiting = waiting or days, []
            start, length = _start_and_length(times)
            spans += [[day * DAY + start, day * DAY + start + length] for day in days]
    if waiting or not spans:
        raise _unreadable()
    return spans


def is_within(spans: Sequence[Sequence[int]], local: datetime) -> bool:
    minute = local.weekday() * DAY + local.hour * 60 + local.minute
    return not spans or any((minute - start) % WEEK < end - start for start, end in spans)


def _start_and_length(times: str) -> tuple[int, int]:
    if _ALWAYS.fullmatch(fold(times)):
        return 0, DAY
    try:
        start, end = (60 * each.hour + each.minute for each in read_times(times))
    except Refused:
        raise _unreadable() from None
    return start, (end - start) % DAY


def _days(words: str) -> list[int]:
    if _EVERY_DAY.fullmatch(fold(words)):
        return list(range(7))
    named = [
        next((n for n, day in enumerate(_DAYS) if re.fullmatch(day, fold(word))), -1)
        for word in words.split("-")
    ]
    if -1 in named or len(named) > 2:
        raise _unreadable()
    return [(named[0] + n) % 7 for n in range((named[-1] - named[0]) % 7 + 1)]


def _unreadable() -> Refused:
    return Refused(_("Type the hours on the 24-hour clock, such as 08-18 or Mon-Fri 09-12, 14-17."))
