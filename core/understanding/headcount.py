"""Reading how many people a message counts, in all six languages."""

import re

from storage.text import fold, plain_digits

MOST = 100_000

# From one upwards. A slash separates spellings.
_NUMBER_WORDS = (
    "one two three four five six seven eight nine ten eleven twelve",
    "un/une deux trois quatre cinq six sept huit neuf dix onze douze",
    "uno/una dos tres cuatro cinco seis siete ocho nueve diez once doce",
    "youn de twa kat senk sis sèt uit nèf dis onz douz",
    """واحد اثنان/اثنين ثلاثة/ثلاث/تلات أربعة/أربع خمسة/خمس ستة/ست سبعة/سبع ثمانية/ثماني
    تسعة/تسع عشرة/عشر""",
)
_VALUES = {
    fold(word): value
    for words in _NUMBER_WORDS
    for value, spellings in enumerate(words.split(), 1)
    for word in spellings.split("/")
}
_HAN_DIGITS = dict(zip("一二三四五六七八九兩两", (*range(1, 10), 2, 2), strict=True))
_HAN_UNITS = {"十": 10, "百": 100, "千": 1000}


def _either(words: str) -> str:
    return "(?:{})".format("|".join(fold(each) for each in words.split(",")))


_ANYONE = _either("people, persons, person, ppl, personnes, personne, personas, persona, moun")
_ANYONE = f"(?:{_ANYONE}|{_either('أشخاص, شخص, شخصا, أفراد, فرد, نفر')})"
_SOME = _either("""
    adults, adult, children, child, kids, kid, babies, baby, toddlers, toddler, infants, infant,
    men, man, women, woman, boys, boy, girls, girl, seniors, elderly, adultes, adulte, enfants,
    enfant, bébés, bébé, femmes, femme, hommes, homme, blessés, adultos, adulto, niños, niño, niñas,
    niña, hijos, hijas, ancianos, mujeres, mujer, hombres, hombre, heridos, timoun, ti moun, pitit,
    granmoun, tibebe, أطفال, طفل, أولاد, نساء, رجال, جرحى
""")
# "De" is two only in Haitian Creole, and "no one" is nobody.
_WORD = "|".join(each for each in _VALUES if each != "de")
_NUMBER = rf"(?<!\w)(?<!no )(\d{{1,6}}|(?:{_WORD}|de(?= (?:timoun|moun|pitit|granmoun)))\b)"
_HAN_NUMBER = r"(?<!\d)(\d{1,6}|[一二三四五六七八九兩两十百千]{1,7})"
_NO_COUNT = _either("""
    days, day, hours, hour, minutes, mins, miles, km, m, blocks, floors, feet, years, months, weeks,
    families, households, familles, jours, mois, familias, días, meses, fanmi, عائلات, أيام
""")
_WE_ARE = _either("""
    family of, group of, we are, we're, famille de, nous sommes, on est, familia de, somos, nou se,
    عائلة من, أسرة من, نحن, احنا
""")
_WHOLE = re.compile(
    rf"\b{_WE_ARE} (?!(?:un|une|una|one)\b){_NUMBER}\b(?! (?:{_NO_COUNT}|{_SOME})\b)"
    rf"|{_NUMBER} of us\b|一家{_HAN_NUMBER}口"
)
_PEOPLE = re.compile(rf"{_NUMBER} ?{_ANYONE}\b|{_HAN_NUMBER} ?多?[個个位名口]?人(?![行民])")
_PARTS = re.compile(
    rf"{_NUMBER} ?(?:(?:small|little|young|old|sick|petits|jeunes) )?{_SOME}\b"
    rf"|{_HAN_NUMBER} ?[個个位名]?(?:大人|小孩|孩子|老人|嬰兒|婴儿|兒童|儿童|長者|伤员|傷者)"
)
_PAIRS = re.compile(r"\b(?:شخصين|شخصان|طفلين|طفلان)\b")  # Arabic's dual
_THOUSANDS = re.compile(r"(?<=\d)[,.](?=\d{3}\b)")


def people_in(text: str) -> int | None:
    """Return the number of people that the text counts. Anyone uncounted is left out.

    "5 people, 2 kids" are five, and "3 adults and 2 kids" are five too.
    """
    words = _PAIRS.sub("2 طفل", fold(_THOUSANDS.sub("", plain_digits(text))))
    whole = [*_counts(_WHOLE, words), *_counts(_PEOPLE, words)]
    count = max([*whole, sum(_counts(_PARTS, words))])
    return count if 0 < count <= MOST else None


def _counts(pattern: re.Pattern[str], words: str) -> list[int]:
    return [_value("".join(found.groups(""))) for found in pattern.finditer(words)]


def _value(number: str) -> int:
    if number.isdecimal():
        return int(number)
    if number in _VALUES:
        return _VALUES[number]
    total = digit = 0
    for sign in number:
        if sign in _HAN_UNITS:
            total, digit = total + (digit or 1) * _HAN_UNITS[sign], 0
        else:
            digit = _HAN_DIGITS[sign]
    return total + digit
