"""Picking the address out of a typed place, so that nothing else leaves for the geocoder."""

import re

from core import distress_words
from storage.formats import map_links
from storage.formats.phones_in_text import mask_phones
from storage.text import fold, tidy

LONGEST_NAME = 5  # words, in the name of a town or a building
MOST_PARTS = 4  # of an address, between commas

# Words that belong to a sentence about someone, and to no address.
_TALK = """
    i im me my we us our he she his her they them their is are am was has have lives live living
    needs need with and but who at in on to from for near behind beside opposite next please call
    ring ask name mr mrs ms miss dr tel phone mobile cell whatsapp age aged years yrs people persons
    family mother father wife husband son daughter sick ill injured hurt
    je suis nous sommes elle il ma mon mes notre habite chez avec et derriere pres appelez madame
    mme monsieur ans personnes famille malade blesse blessee
    yo soy estoy estamos mi vive con detras cerca llamar senor senora sra anos personas familia
    enfermo enferma herido herida mwen nou li rete deye rele madan moun fanmi malad
    انا نحن اسمي هاتف خلف قرب بجانب مريض مريضة عايلة السيد السيدة
"""
_TALK_WORDS = frozenset(_TALK.split())
_PRIVATE = re.compile(
    r"diab[eèé]t|dyabèt|asthm|\basma|epilep|épilep|c[aá]ncer|\bhiv\b|\bvih\b|\bsida\b|\0"
    r"|سكري|[我他她]|先生|小姐|太太|電話|电话|姓名|病(?!院)|歲|岁|後面|后面",
    re.IGNORECASE,
)
_WORD = rf"(?!(?:{'|'.join(sorted(_TALK_WORDS - {'dr'}))}|derrière|près|detrás|dèyè)\b)"
_WORD += r"(?:[^\W\d][\w'’.-]{0,30}|\d{1,3}(?:st|nd|rd|th))"
_HOUSE = r"(?<![\w-])\d{1,5}(?:[a-z]|[-/]\d{1,5})?\b"
_AFTER = "street|st|road|rd|avenue|ave|lane|ln|drive|dr|way|court|ct|boulevard|blvd|place|pl|close"
_AFTER += "|terrace|crescent|highway|hwy|parkway|pkwy|square|circle|trail|alley"
_BEFORE = "rue|ruelle|impasse|chemin|route|allée|quai|avenue|av|boulevard|bd|calle|avenida|carrera"
_BEFORE += "|camino|paseo|plaza|pasaje|rua|via|ri|wout|riyèl|avni|jalan|شارع|طريق|زقاق"
_HAN = r"(?:(?![住在於于是到])[\u4e00-\u9fff])"
_STREETS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_HOUSE} (?:{_WORD} ){{1,4}}?(?:{_AFTER})\b(?:\.? [NS][EW]\b)?",
        # With no number to show where the name starts, only its last word is certain.
        rf"(?<![\w'’-])(?!{_WORD} (?:avenue|boulevard) {_WORD})"
        rf"{_WORD} (?:{_AFTER})\b(?: {_HOUSE})?",
        rf"(?:{_HOUSE} )?\b(?:{_BEFORE})\b\.?(?: (?:de la|de|du|des|del|la))?"
        rf"(?: {_WORD}){{1,3}}(?: #?{_HOUSE})?",
        rf"\b\w{{2,30}}(?:stra(?:ss|ß)e|weg|gasse|straat|gatan|vägen|katu|tie) {_HOUSE}",
        rf"(?:{_HAN}{{2}}[縣县市])?(?:{_HAN}{{1,3}}?[區区鄉乡鎮镇市])?(?:{_HAN}{{2}}[村里])?"
        rf"{_HAN}{{2,3}}?(?:路|街|大道)(?:\w{{1,2}}段)?(?: ?[\d之-]{{1,7}} ?[巷弄號号]){{0,3}}",
    )
]


def address_in(text: str) -> str | None:
    """Extract a street and the town after it, or a bare place name. None if there is neither."""
    for start, end in reversed(list(map_links.find_links(text))):
        text = f"{text[:start]},{text[end:]}"
    text = mask_phones(re.sub(r"[^\s,]{1,64}@[^\s,]+", "\0", text), "\0")
    pieces = re.split(r"[,;:!?\n()，。、；：،؛]| [-–—] ", text)
    parts = [" ".join(each.split()) for each in pieces if each.strip()]
    is_plain = all(_is_a_name(each) or _street_in(each) == each for each in parts)
    for n, part in enumerate(parts):
        if street := _street_in(part):
            if not is_plain:
                return street  # what follows could as well be someone's name as a town's
            # What stands before a street is a name or a flat, unless it is the house's number.
            house = parts[n - 1 : n] if n and re.fullmatch(_HOUSE, parts[n - 1]) else []
            start = part.index(street) if n or re.search(r"\d", street) else 0
            return ", ".join([*house, part[start:], *parts[n + 1 : n + MOST_PARTS]])
    return tidy(", ".join(parts)) if is_plain and 0 < len(parts) <= MOST_PARTS else None


def _street_in(part: str) -> str | None:
    found = (street[0] for pattern in _STREETS if (street := pattern.search(part)))
    return next((each for each in found if not _PRIVATE.search(each)), None)


def _is_a_name(part: str) -> bool:
    # Capitals such as IN and ME are a state.
    words = fold(re.sub(r"^[A-Z]{2}\b(?= \d{5}|$)", "", part)).split()
    return (
        len(words) <= LONGEST_NAME + 2 * bool(_street_in(part))
        and _TALK_WORDS.isdisjoint(words)
        and not _PRIVATE.search(part)
        and not distress_words.asks_for_help(part)
        and not distress_words.tells_of_frailty(part)
    )
