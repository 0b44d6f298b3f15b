"""Reading how often something is done: 120, 2h, 1h30, 90 min, 02:00 or daily."""

import re

from storage.text import decimal, fold, plain_digits, tidy

# Folded words, by their length in minutes.
_UNITS = {
    1: "m|mn|mins?|minutes?|minutos?|minit|分[鐘钟]?|دقيقة|دقايق",
    60: "h|hrs?|hours?|hourly|heures?|horas?|e|edtan|[個个]?小[時时]|[時时]|ساعة|ساعات",
    1440: "d|days?|daily|j|jours?|quotidien(?:ne)?|dias?|diari[oa]|diariamente|jou|天|日|يوم|ايام"
    "|يوميا",
    10_080: "w|weeks?|weekly|semaines?|hebdomadaire|semanas?|semanal|semen|[週周]|اسبوع|اسبوعيا",
}
_PHRASES = {"twice a day": 720, "twice daily": 720, "half hourly": 30, "ساعتين": 120, "半小時": 30}
_EVERY = re.compile(r"^(?:every|each|once an?|toute?s les|tous les|chaque|cada|chak|كل|每隔?) ?")
_CLOCK = re.compile(r"(\d+) ?[:h] ?([0-5]\d)(?::00| ?m(?:in)?)?")


def unit_of(word: str) -> int | None:
    """Return the minutes in a unit of time, or None if the word names none."""
    return next((size for size, words in _UNITS.items() if re.fullmatch(words, fold(word))), None)


def read_minutes(text: str) -> float | None:
    """Read an interval that names its unit. None for a bare number, or for anything else."""
    typed = _EVERY.sub("", tidy(plain_digits(text[:60])).lower())
    if clock := _CLOCK.fullmatch(typed):
        return 60 * int(clock[1]) + int(clock[2])
    if fold(typed) in _PHRASES:
        return _PHRASES[fold(typed)]
    found = re.fullmatch(r"(\d+(?:[.,]\d+)?)?[ -]?(\D+)", typed)
    size = unit_of(found[2].removesuffix("一次")) if found else None
    return size * (decimal(found[1] or "1") or 0) if found and size else None
