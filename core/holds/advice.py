"""Whether an official alert holds work in its area, and what it tells people to do."""

import re
from enum import StrEnum

from storage.tables import Threat
from storage.text import fold
from storage.values import Disaster, Severity


class Advice(StrEnum):
    LEAVE = "leave"
    SHELTER = "shelter"
    KEEP_AWAY = "keep_away"


# These are matched against folded text, which has no accents or punctuation.
_LEAVE = re.compile(
    r"\bevacuat(e|ion (order|immediate))|\bleave (now|immediately|the area)|\bhigh(er)? ground"
    r"|\bevacuez|\bevacuer\b|\bevacuation immediate|\bquittez|\bevacuen?\b|\bevacuar\b"
    r"|\borden de evacuacion|\bevakye|撤離|撤离|疏散|اخلاء|اخلوا"
)
_SHELTER = re.compile(
    r"\btake (cover|shelter)|\bseek shelter|\bshelter (in place|now|indoors)"
    r"|\b(stay|remain) (indoors|inside)|\babritez|\bvous a l abri|\brestez a l interieur"
    r"|\brefugie(n)?se|\bbusquen? refugio|\bpermanezcan? en (casa|el interior)|\brete anndan"
    r"|留在室內|留在室内|就地避難|就地避难|掩蔽|احتموا|ابقوا في"
)
# "Be ready to evacuate" and "do not evacuate" give no order.
_NO_ORDER = re.compile(
    r"\b(if|when|may|might|could|prepared?|ready|not|no need|si|preparez|prets?|pas|"
    r"prepare(n)?se|listos?|no es necesario|pare)\b|準備|准备|如果|必要時|必要时|استعد|اذا"
)
_SENTENCE_END = re.compile(r"[.!?;。！？；؟]")
_TSUNAMI = re.compile(r"tsunami|海嘯|海啸|تسونامي")
_NOT_YET = re.compile(r"\b(watch|advisory|outlook|statement|veille|vigilancia)\b")
# Agencies send these as severe and immediate too, though it is no less safe to be out.
_NO_HAZARD = re.compile(r"amber|abduction|missing|outage|boil water")


def of(threat: Threat) -> Advice | None:
    """Return what people in the alert's area must do, or None if work there may go on."""
    if threat.all_clear:
        return None
    if "Evacuate" in threat.responses:
        return Advice.LEAVE
    if "Shelter" in threat.responses:
        return Advice.SHELTER
    events = fold(" ".join(each["event"] for each in threat.texts.values()))
    if threat.urgency == "Past" or _NO_HAZARD.search(events):
        return None
    is_over = threat.kind is Disaster.EARTHQUAKE and not _TSUNAMI.search(events)
    is_grave = not is_over and _is_severe_and_immediate(threat, events)
    # Mild alerts often carry stock advice, so words count only where nothing says otherwise.
    if is_grave or not (threat.responses or threat.severity is Severity.MINOR):
        if _orders(threat, _LEAVE):
            return Advice.LEAVE
        if not is_over and _orders(threat, _SHELTER):
            return Advice.SHELTER
    return Advice.KEEP_AWAY if is_grave else None


def _is_severe_and_immediate(threat: Threat, events: str) -> bool:
    if threat.severity.rank < Severity.SEVERE.rank:
        return False
    if threat.urgency in ("", "Unknown"):
        return not _NOT_YET.search(events)
    # In CAP, "Expected" means within the hour.
    soon = threat.urgency == "Expected" and threat.severity is Severity.EXTREME
    return threat.urgency == "Immediate" or soon


def _orders(threat: Threat, order: re.Pattern[str]) -> bool:
    for said in threat.texts.values():
        text = ".".join(
            (said["event"], said["headline"], said["instruction"] or said["description"])
        )
        for sentence in map(fold, _SENTENCE_END.split(text)):
            found = order.search(sentence)
            if found and not _NO_ORDER.search(sentence, 0, found.start()):
                return True
    return False
