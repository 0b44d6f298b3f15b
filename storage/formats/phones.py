"""Phone numbers in a column. The country of those in local form is settled from all of them."""

import re
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING

from config.errors import Refused
from config.language import _
from storage.formats.choices import Doubt, Question, Topic
from storage.formats.text import fold, plain_digits

if TYPE_CHECKING:
    from phonenumbers import PhoneNumber

SAMPLE = 200
LAST_DIGITS = 7  # that two forms of one number always share


def read_phone(cell: str, country: str | None) -> str:
    """In international form. Of several, the first."""
    import phonenumbers

    if re.fullmatch(r"\d[.,]\d+E\+?\d+", cell, re.IGNORECASE):
        raise Refused(
            _("a spreadsheet has rounded the phone to {text}; format the column as text", text=cell)
        )
    text = _plain(cell)
    readings = [
        each
        for whole in (text, re.split(r"[/,;\n]| or | ou | o ", text)[0])
        for each in (_parse(whole, country), _parse("+" + whole.removeprefix("00"), None))
    ]
    valid = (each for each in readings if each and phonenumbers.is_valid_number(each))
    # Numbering plans change faster than the library, so the right length is enough.
    possible = (each for each in readings[::2] if _is_whole(each))
    if (number := next(valid, None) or next(possible, None)) is None:
        raise Refused(_("“{text}” is not a whole phone number", text=cell[:30]))
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)


def settle_country(cells: Sequence[tuple[int, str]], likely: Sequence[str]) -> str | None:
    """From (row number, cell) pairs, and the countries that something else points to."""
    import phonenumbers

    texts = [(row, _plain(cell)) for row, cell in cells]
    local = [(row, t) for row, t in texts if re.match(r"(?!00)[\d(][\d ()./-]{6}", t)][:SAMPLE]
    if not local:
        return None
    whole = [text for _row, text in texts if text.startswith("+")][:SAMPLE]
    named = dict.fromkeys(filter(None, (*likely, *map(country_of, whole))))
    # Countries that share a code, as in North America, read a number alike.
    rivals = list({phonenumbers.country_code_for_region(each): each for each in named}.values())
    for fits in (phonenumbers.is_valid_number, _is_whole):
        fitting = [
            country
            for country in rivals
            if 2 * sum(bool((n := _parse(t, country)) and fits(n)) for _row, t in local)
            > len(local)
        ]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            break
    # A spreadsheet drops the plus.
    if all(len(re.sub(r"\D", "", t)) > 10 and country_of("+" + t) for _row, t in local):
        return None
    row, text = local[0]
    raise Doubt(
        _("Row {row}: I cannot tell which country the phone {phone} is in.", row=row, phone=text),
        Question(Topic.COUNTRY, {each: name_of(each) for each in fitting or rivals}),
    )


def country_named(words: str) -> str:
    """From its two letters, its calling code or its English name."""
    import phonenumbers

    text = plain_digits(words).strip()
    if re.fullmatch(r"(\+|00)?\d{1,3}", text):
        text = phonenumbers.region_code_for_country_code(int(text))
    code = next((key for key, name in _names().items() if fold(name) == fold(text)), text.upper())
    if code not in phonenumbers.SUPPORTED_REGIONS:
        raise Refused(
            _("“{text}” is no country that I know. Give its code, as HT or +509.", text=words[:30])
        )
    return code


def name_of(country: str) -> str:
    return _names().get(country, country)


def country_of(phone: str | None) -> str | None:
    import phonenumbers

    number = _parse(phone or "", None)
    is_valid = number and phonenumbers.is_valid_number(number)
    return phonenumbers.region_code_for_number(number) if number and is_valid else None


def country_in(zone: str | None) -> str | None:
    table = resources.files("tzdata.zoneinfo").joinpath("zone.tab").read_text("utf-8")
    found = re.search(rf"^(\w\w)\t\S+\t{re.escape(zone or '?')}\s", table, re.MULTILINE)
    return found[1] if found else None


def are_one(one: str | None, other: str | None) -> bool:
    """Either may have been typed in its local form."""
    short, long = sorted(((each or "").lstrip("+0") for each in (one, other)), key=len)
    return len(short) >= LAST_DIGITS and long.endswith(short)


def _plain(cell: str) -> str:
    return re.sub(r"^['’]|^tel:|(?<=\d{7})[.,]0$", "", plain_digits(cell[:100])).strip()


def _parse(text: str, country: str | None) -> "PhoneNumber | None":
    import phonenumbers

    try:
        # Letters would be read as the keys that bear them.
        return phonenumbers.parse(re.sub(r"(?i)(ext|x|#).*|[^\W\d]", "", text), country)
    except phonenumbers.NumberParseException:
        return None


def _is_whole(number: "PhoneNumber | None") -> bool:
    """Not one that can be rung only from the same town."""
    import phonenumbers

    reason = number and phonenumbers.is_possible_number_with_reason(number)
    return reason == phonenumbers.ValidationResult.IS_POSSIBLE


@cache
def _names() -> dict[str, str]:
    from babel import Locale

    return dict(Locale("en").territories)
