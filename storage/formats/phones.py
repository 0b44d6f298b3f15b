"""Reading and comparing phone numbers, and working out the country of those in local form."""

import re
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING

from config.errors import Refused
from config.language import N_, _
from storage.formats.choices import Doubt, Question, Topic
from storage.text import fold, plain_digits, tidy

if TYPE_CHECKING:
    from phonenumbers import PhoneNumber

SAMPLE = 200
LAST_DIGITS = 7  # that two forms of one number always share

_ROUNDED = re.compile(r"(\d)[.,](\d+)E\+?(\d{1,3})", re.IGNORECASE)
_BETWEEN = re.compile(r":::|[/,;|\n，、،]| (?:or|ou|o|and|et|y|&) | (?=\+)")
# Contacts and Telegram accounts hold a mobile's number both with and without these.
_OPTIONAL_DIGITS = re.compile(
    r"""(?<=^\+54)9(?=\d{10}$)         # Argentina's mark of a mobile
    | (?<=^\+55\d\d)9(?=\d{8}$)        # Brazil's ninth digit
    | (?<=^\+237)6(?=\d{8}$)           # Cameroon's
    | (?<=^\+229)1(?=\d{8}$)           # Benin's 01, whose 0 a parsed number lacks
    """,
    re.VERBOSE,
)


def read_phone(cell: str, country: str | None) -> str:
    """Read a cell's first phone number, and return it in international form."""
    import phonenumbers

    text = _plain(unrounded(cell))
    readings = [
        each
        for whole in (text, *split(text)[:1])
        for each in (_parse(whole, country), _parse("+" + whole.removeprefix("00"), None))
    ]
    valid = (each for each in readings if each and phonenumbers.is_valid_number(each))
    # Numbering plans change faster than the library, so the right length is enough.
    possible = (each for each in readings[::2] if _is_whole(each))
    if (number := next(valid, None) or next(possible, None)) is None:
        raise Refused(_("“{text}” is not a whole phone number", text=cell[:30]))
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)


def split(cell: str) -> list[str]:
    """Split a cell into the numbers that it lists. An area code stays with its number."""
    if _ROUNDED.fullmatch(cell):
        return [cell]
    found: list[str] = []
    for part in _BETWEEN.split(cell[:500]):
        if found and len(re.findall(r"\d", found[-1])) < LAST_DIGITS:
            found[-1] += f" {part}"
        elif len(re.findall(r"\d", part)) >= (LAST_DIGITS if found else 1):
            found.append(part)
    return [each.strip() for each in found]


def unrounded(cell: str) -> str:
    """Recover a phone that was saved as 1.3195550101E+10. Refused if it lost any digits."""
    if not (found := _ROUNDED.fullmatch(cell)):
        return cell
    if len(found[2]) != int(found[3]):
        why = N_("a spreadsheet has rounded the phone to {text}; format the column as text")
        raise Refused(_(why, text=cell[:30]))
    return found[1] + found[2]


def looks_whole(number: str) -> bool:
    """Whether a number, as `phone_number` writes it, has digits enough to reach a person."""
    return _is_whole(_parse(number, None)) if number[0] == "+" else len(number) >= LAST_DIGITS


def settle_country(cells: Sequence[tuple[int, str]], likely: Sequence[str]) -> str | None:
    """Decide the country of local numbers, from (row number, cell) pairs and likely countries."""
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
        fitting = []
        for country in rivals:
            numbers = filter(None, (_parse(text, country) for _row, text in local))
            if 2 * sum(map(fits, numbers)) > len(local):
                fitting.append(country)
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            break
    # A spreadsheet drops the plus.
    if all(len(re.sub(r"\D", "", t)) > 10 and country_of("+" + t) for _row, t in local):
        return None
    row, text = local[0]
    why = _("Row {row}: I cannot tell which country the phone {phone} is in.", row=row, phone=text)
    raise Doubt(why, Question(Topic.COUNTRY, {each: name_of(each) for each in fitting or rivals}))


def country_named(words: str) -> str:
    """Return a country's code, given its two letters, its calling code or its English name."""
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
    """Whether two stored numbers ring one phone. Either may be in local form, or lack its plus."""
    one, other = one or "", other or ""
    short, long = sorted((each.lstrip("+0") for each in (one, other)), key=len)
    if len(short) < LAST_DIGITS or short[-LAST_DIGITS:] != long[-LAST_DIGITS:]:
        return False
    are_international = one.startswith("+") and other.startswith("+")
    if short == long or (long.endswith(short) and not are_international):
        return True
    countries = {country for each in (one, other) if (country := _country_by_code(each))}
    return not _spellings(one, countries).isdisjoint(_spellings(other, countries))


def _country_by_code(phone: str) -> str | None:
    import phonenumbers

    number = _parse("+" + phone.lstrip("+0"), None)
    return phonenumbers.region_code_for_country_code(number.country_code or 0) if number else None


def _spellings(phone: str, countries: set[str]) -> set[str]:
    """List the international numbers that a phone may be, without their optional digits."""
    readings = [_parse("+" + phone.lstrip("+0"), None)]
    readings += [_parse(phone, country) for country in countries if not phone.startswith("+")]
    return {
        _OPTIONAL_DIGITS.sub("", f"+{each.country_code}{each.national_number}")
        for each in readings
        if each
    }


def _plain(cell: str) -> str:
    return re.sub(r"^['’]|^tel:|(?<=\d{7})[.,]0$", "", tidy(plain_digits(cell[:100])))


def _parse(text: str, country: str | None) -> "PhoneNumber | None":
    import phonenumbers

    try:
        # Letters would be read as the keys that bear them.
        digits = re.sub(r"(?i)(?<=\d)\W{0,3}(ext|x|#|poste|分機|轉).*|[^\W\d]", "", text)
        number = phonenumbers.parse(digits, country)
    except phonenumbers.NumberParseException:
        return None
    # Mexico's mobiles no longer have a 1 after +52, and the library no longer takes one.
    if number.country_code == 52 and re.fullmatch(r"1\d{10}", str(number.national_number)):
        number.national_number = int(str(number.national_number)[1:])
    return number


def _is_whole(number: "PhoneNumber | None") -> bool:
    """Whether a number has a full length, and not one that works only within its town."""
    import phonenumbers

    reason = number and phonenumbers.is_possible_number_with_reason(number)
    return reason == phonenumbers.ValidationResult.IS_POSSIBLE


@cache
def _names() -> dict[str, str]:
    from babel import Locale

    return dict(Locale("en").territories)
