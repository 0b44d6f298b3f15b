"""Reading a typed range of times, or a typed number of hours."""

import re
from contextlib import suppress
from datetime import time

from config.errors import Refused
from config.language import _
from storage.text import decimal, fold, plain_digits, tidy

_TIME = r"(\d{1,2})(?:[:.h]?(\d\d)|h)?\s*(?:([ap])\.?m?\.?)?"
_RANGE = re.compile(rf"(?:from )?{_TIME}\s*(?:[-–—~～]|to|until|till)\s*{_TIME}")
# "2-5" may be either side of noon. Work that starts at 6 or later is taken as written.
_EARLIEST_PLAIN = 6
_HOURS = r"h|hrs?|hours?|heures?|horas?|è|小時|ساعات|ساعة"
_MINUTES = r"mins?|minutes?|minutos?|分鐘|دقيقة"
_LENGTH = re.compile(
    rf"(?:~|about |up to )?(?P<n>\d+(?:[.,]\d+)?) ?(?:(?P<minutes>{_MINUTES})"
    rf"|\+? ?(?:{_HOURS})?|(?:-|to) ?\d+ ?(?:{_HOURS})"
    rf"|(?:[:h]|(?:{_HOURS}) )[0-5]\d(?::00| ?min)?)\.?"
)
_PARTS_OF_A_DAY = {
    8: "all day, full day, whole day, toute la journee, todo el dia, tout jounen, "
    "全天, 整天, طوال اليوم",
    4: "half day, half a day, morning, mornings, afternoon, afternoons, demi journee, matin, "
    "apres midi, medio dia, media jornada, 半天, 上午, 下午, نصف يوم",
}


def read_times(text: str) -> tuple[time, time]:
    """Read a range such as "9-13", "9:30 to 1pm" or "22-6". "9-5" ends in the afternoon."""
    plain = tidy(text).lower().replace("noon", "12pm").replace("midnight", "12am")
    to = rf"(?<![a-z]){re.escape(_('to'))}(?![a-z])(?=\s*\d)"
    found = _RANGE.fullmatch(re.sub(to, "-", plain).replace("：", ":"))
    if not found:
        raise Refused(_("Please type when it starts and ends, such as 9-13 or 14:30-17."))
    (start, end), half = (_minutes(*found.groups()[n : n + 3]) for n in (0, 3)), 12 * 60
    # Neither am, pm, a leading zero nor an hour past 12 says which half of the day it is in.
    loose = [not found[n + 2] and found[n][0] != "0" and int(found[n]) <= 12 for n in (1, 4)]
    if loose[0] and found[6] == "p" and start + half < end:
        start += half
    elif loose[0] and start < 60 * _EARLIEST_PLAIN and loose[1]:
        why = _("Morning or afternoon? Please use the 24-hour clock, as in 14-17 or 02-05.")
        raise Refused(why)
    if loose[1] and end <= start < end + half and end < half:
        end += half
    if start % (2 * half) == end % (2 * half):
        raise Refused(_("It must end at another time than it starts."))
    return time(start // 60 % 24, start % 60), time(end // 60 % 24, end % 60)


def read_hours(text: str) -> int:
    """Read whole hours from “2.5”, “90 min”, “9am-1pm” or “all day”. “2-4 hours” gives 2."""
    plain = tidy(plain_digits(text[:100])).lower()
    named = (n for n, words in _PARTS_OF_A_DAY.items() if fold(plain) in words.split(", "))
    hours: float | None = next(named, None)
    if found := _LENGTH.fullmatch(plain):
        hours = (decimal(found["n"]) or 0) / (60 if found["minutes"] else 1)
    elif hours is None:
        with suppress(Refused):
            start, end = (each.hour + each.minute / 60 for each in read_times(plain))
            hours = round((end - start) % 24, 2)
    if hours is None or not 1 <= hours <= 24:
        raise Refused(_("“{text}” is not from 1 to 24 hours", text=tidy(text)[:30]))
    return int(hours)


def _minutes(hours: str, minutes: str | None, half: str | None) -> int:
    hour, minute = int(hours), int(minutes or 0)
    if minute > 59 or 60 * hour + minute > 24 * 60 or (half and not 1 <= hour <= 12):
        raise Refused(_("There is no such time of day. Type it as 9-13 or 14:30-17."))
    return 60 * (hour % 12 + 12 * (half == "p") if half else hour) + minute
