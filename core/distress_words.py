"""Spotting words that may mean someone is in danger.

A false match costs a question, and a missed one costs far more. People call for help in their own
language whatever their phone is set to, so all six are always matched: English, French, Spanish,
Haitian Creole, Chinese and Arabic.
"""

import re
from functools import lru_cache

from core import distress_phrases as phrases
from storage.text import fold
from storage.values import NeedKind


def _folded(text: str) -> str:
    """Fold the text, and write a repeated letter ("heeelp") once."""
    return re.sub(r"(.)\1+", r"\1", fold(text.replace("\N{ARABIC TATWEEL}", "")))


def _spellings(phrase: str) -> list[str]:
    """List the ways in which people type a phrase that has an apostrophe."""
    # Without theirs, "we're", "I'll" and "I'd" are other words.
    bare = re.sub(r"'(?!(?:re|ll|d)\b)", "", phrase)
    in_full = (phrase.replace("can't", each) for each in ("cannot", "can not"))
    return list(dict.fromkeys((phrase, bare, *in_full)))


def any_of(*lists: str) -> str:
    """Build a pattern that matches any phrase in these comma-separated lists.

    Only Latin words must stand alone: Chinese has no spaces, and Arabic joins small words on.
    """

    def pattern(phrase: str) -> str:
        plain = _folded(phrase)
        ending = "[a-z]*" if phrase.endswith("*") else "(?![a-z])"
        return f"{plain}{ending}" if plain.isascii() else plain

    listed = (each.strip() for words in lists for each in words.split(","))
    spelt = (each for phrase in listed for each in _spellings(phrase))
    patterns = [pattern(each) for each in sorted(spelt, key=len, reverse=True)]
    # One look behind for all the Latin words is several times quicker than one for each.
    latin = "|".join(each for each in patterns if each.isascii())
    ways = [f"(?<![a-z])(?:{latin})"] * bool(latin) + [e for e in patterns if not e.isascii()]
    return "(?:{})".format("|".join(ways))


# In Spanish, "vos sos" is "you are".
_SOS = r"(?<![a-z])(?<!vos )(?:(?:so){1,9}s|s o s)(?![a-z])"
_SIGNAL = re.compile(f"{_SOS}|{any_of(phrases.SIGNALS)}")
_PLEA, _PAD, _DANGER = (
    re.compile(any_of(each)) for each in (phrases.PLEAS, phrases.PADDING, phrases.DANGERS)
)
_OFFER = re.compile(any_of(phrases.OFFERS))
_WANTS_WARNINGS = re.compile(any_of(phrases.ASKS_FOR_WARNINGS))
_ALARM = re.compile(f"{_SIGNAL.pattern}|{any_of(phrases.PLEAS, phrases.DANGERS, phrases.NEEDS)}")
_VIOLENT, _REQUEST = (re.compile(any_of(each)) for each in (phrases.VIOLENCE, phrases.REQUESTS))
_DANGER_TO_LIFE = re.compile(
    any_of(phrases.DANGERS_TO_LIFE, phrases.GAS, phrases.LIVE_WIRES)
    + "|(?:^|help )were (?:stuck|in the atic)"
)
_GAS_LEAK, _WIRES = (
    re.compile(any_of(phrases.GAS)),
    re.compile(any_of(phrases.LIVE_WIRES, phrases.FALLEN_WIRES)),
)
_RISING_INSIDE = [re.compile(any_of(each)) for each in phrases.WATER_RISING_INSIDE]
_NOT_RISING_INSIDE = re.compile(any_of(phrases.OTHER_WATER))
_NO_CRY = re.compile(
    rf"{any_of(phrases.CALM)}(?!(?<=emergency) {any_of(phrases.RESPONDERS)})"
    rf"|{any_of('is this, is that, are you, are u')} (?:{any_of(phrases.SERVICE)} ){{1,5}}"
    rf"{any_of('help, helpline')}(?! {any_of('me, us')})"
)
_NO_DANGER = re.compile(
    any_of(phrases.HARMLESS)
    + "|{} ?(?:{} ?){{0,4}}{}".format(*map(any_of, phrases.THING_ON_A_HOME))
)
_IS_SHUT_IN, _ABOUT_WORK = re.compile(any_of(phrases.SHUT_IN)), re.compile(any_of(phrases.OF_WORK))
_DELIVERED_DAILY = [re.compile(any_of(each)) for each in (phrases.EVERY_DAY, phrases.BROUGHT)]
_MAY_BE_CAUGHT = re.compile(any_of(phrases.CAUGHT))
# An age of 75 or more. It is read from folded words, in which a repeated digit is kept.
_OLD = r"(?<!\d)(?:7[5-9]|[89]\d|10\d)"
_GREAT_AGE = re.compile(
    r"\b(?:i am|i m|im|s?he s|aged?|(?:s?he|who|m[ou]m|mother|dad|father|wife|husband) is)"
    rf" {_OLD}\b(?! (?:m|km|cm|met|mi|feet|ft|yards?|percent|sure|kg|lbs)(?:[ler]+s|ns?|nutes)?\b)"
    rf"|{_OLD} ?(?:(?:years? old|yrs? old|yo|ans|anos|an)\b|歲|岁|{fold('سنة')}|عاما)"
)
_FRAIL = re.compile(any_of(phrases.FRAILTY))
_SUPPLY = {kind: re.compile(any_of(words)) for kind, words in phrases.SUPPLIES.items()}
_LACK = re.compile(any_of(phrases.LACKS))
_FLOOD = re.compile(any_of(phrases.FLOODWATER))
_SPOKEN_OF = re.compile(
    rf"{any_of('the, your, his, her, their, that, this, s, le, ton, votre, son, el, tu, su')} sos"
    rf"|sos {any_of('from, de')}|的 ?sos"
)


def is_alarming(text: str) -> bool:
    """Whether the words may be about someone in danger, by the widest reading."""
    words = _NO_CRY.sub("", normalised(text))
    return bool(_ALARM.search(words)) or threatens_life(text) or tells_of_violence(text)


def threatens_life(text: str) -> bool:
    """Whether the words say that someone is trapped, drowning, badly hurt or the like."""
    words = _NO_DANGER.sub("", normalised(text))
    if _IS_SHUT_IN.search(words) and is_housebound(text):
        words = _IS_SHUT_IN.sub("", words)
    return has_signal(text) or bool(_DANGER_TO_LIFE.search(words)) or _is_rising_inside(words)


def is_housebound(text: str) -> bool:
    """Whether someone cannot get out, asks for a delivery every day, and tells of nothing worse."""
    words = normalised(text)
    if not (_IS_SHUT_IN.search(words) and all(each.search(words) for each in _DELIVERED_DAILY)):
        return False
    return not (_FLOOD.search(words) or _hints_at_danger(words))


def is_alarming_beyond_work(text: str) -> bool:
    """Whether the words are alarming, apart from the "help" and "roof" of a request for work."""
    return _hints_at_danger(normalised(text)) or threatens_life(text) or tells_of_violence(text)


def _hints_at_danger(words: str) -> bool:
    rest = _ABOUT_WORK.sub("", _NO_DANGER.sub("", _NO_CRY.sub("", words)))
    return bool(_ALARM.search(rest) or _MAY_BE_CAUGHT.search(rest))


def _is_rising_inside(words: str) -> bool:
    if not all(each.search(words) for each in _RISING_INSIDE):
        return False
    rest = _NOT_RISING_INSIDE.sub("", words)
    return all(each.search(rest) for each in _RISING_INSIDE)


def tells_of_gas(text: str) -> bool:
    """Whether the words tell of a smell or a leak of gas."""
    return bool(_GAS_LEAK.search(_NO_DANGER.sub("", normalised(text))))


def tells_of_wires(text: str) -> bool:
    """Whether the words tell of live or fallen wires."""
    return bool(_WIRES.search(_NO_DANGER.sub("", normalised(text))))


def tells_of_violence(text: str) -> bool:
    """Whether the words name a weapon, an attack or looting."""
    return bool(_VIOLENT.search(_NO_DANGER.sub("", normalised(text))))


def tells_of_frailty(text: str) -> bool:
    """Whether the words name someone alone, frail or a child, or a home that stands open."""
    return bool(_FRAIL.search(normalised(text)) or _GREAT_AGE.search(fold(text)))


def asks_for_help(text: str) -> bool:
    """Whether the words ask for help for particular people, and do not just describe a place."""
    return threatens_life(text) or bool(_REQUEST.search(normalised(text)))


def may_ask_for_help(text: str) -> bool:
    """Whether a person's own message may ask for help, by the widest reading."""
    return is_alarming(text) or asks_for_help(text) or bool(_LACK.search(normalised(text)))


@lru_cache(maxsize=4096)
def supplies_in(text: str) -> tuple[NeedKind, ...]:
    """List which of water, food and shelter the words name."""
    words = _FLOOD.sub("", normalised(text))
    return tuple(kind for kind, pattern in _SUPPLY.items() if pattern.search(words))


def offers_help(text: str) -> bool:
    """Whether the words offer help, and say nothing alarming besides."""
    rest, offers = _OFFER.subn("", normalised(text))
    return bool(offers) and "🆘" not in text and not _ALARM.search(rest)


def asks_to_be_warned(text: str) -> bool:
    """Whether the text asks for warnings, as "please warn me if we must evacuate" does."""
    return bool(_WANTS_WARNINGS.search(normalised(text))) and not asks_for_help(text)


def has_signal(text: str) -> bool:
    """Whether the text contains SOS, mayday or a like distress signal anywhere."""
    return "🆘" in text or bool(_SIGNAL.search(normalised(text)))


def is_bare_plea(text: str) -> bool:
    """Whether the text is a bare call for help, such as "HELP!!" or "sos sos please"."""
    words = normalised(text)
    rest = _PAD.sub("", _PLEA.sub("", _SIGNAL.sub("", words)))
    return not rest.strip() and (has_signal(text) or bool(_PLEA.search(words)))


def is_plea(text: str) -> bool:
    """Whether the text is a plea, alone or beside a danger: "I need help, I am trapped"."""
    words = _PAD.sub("", _NO_CRY.sub("", normalised(text))).strip()
    at_an_end = any(each.start() == 0 or each.end() == len(words) for each in _PLEA.finditer(words))
    return is_bare_plea(text) or (at_an_end and bool(_DANGER.search(words)))


def speaks_of_an_sos(text: str) -> bool:
    """Whether the text at most mentions an SOS, as in "I got your SOS", and signals none."""
    return not _SIGNAL.search(_SPOKEN_OF.sub("", normalised(text))) and "🆘" not in text


def normalised(text: str) -> str:
    # In Haitian Creole, "sòs" is sauce.
    return _folded(re.sub("sòs", "sauce", text, flags=re.IGNORECASE))
