"""Requests that staff enter for someone who has rung them."""

from datetime import datetime

from sqlmodel import Session

from config.errors import Refused
from config.language import N_, _
from core import distress_words
from core.authority import Actor
from core.needs import kinds, words
from core.reports import additions, cases, merging, placing, raising
from storage.formats.phones_in_text import find_phones, mask_phones
from storage.tables import Person, Report
from storage.text import tidy
from storage.values import ADMINS, Category, NeedKind, Role

STAFF = (*ADMINS, Role.DESK)
LONGEST = 100


def is_phoned_in(db: Session, report: Report) -> bool:
    return report.private and report.second_hand and _is_from_staff(db, report)


def may_be_a_request(db: Session, report: Report) -> bool:
    """Whether staff have entered as a sighting what asks for work or things."""
    if not _is_from_staff(db, report) or (report.private and report.second_hand):
        return False
    said = _said(db, report)
    asks = bool(words.needs_in(said)) or distress_words.asks_for_help(said)
    return asks and cases.is_live(db, report)


def make_a_request(db: Session, actor: Actor, report_id: int, now: datetime) -> Report:
    """Make the actor's own report a request for someone else, with the needs that it names."""
    report = _own(db, actor, report_id, now)
    if is_phoned_in(db, report):
        return report
    if not cases.is_live(db, report):
        raise Refused(_("{report} is closed. Reopen it first.", report=report.reference))
    lead, named = cases.lead(db, report), _named(db, report)
    report.private, report.second_hand, report.ask_at = True, True, None
    report.title = N_("Request for help")
    if named and len(cases.members(db, lead)) == 1:
        grave = {Category.EMERGENCY, Category.SECURITY} & {*report.categories}
        found = grave | {kinds.CATEGORY_OF[each] for each in named}
        merging.set_categories(db, report, [each for each in Category if each in found])
    placing.sync_stop(db, report, now, named)
    cases.note_change(db, lead, actor.person_id)
    cases.log(db, actor, lead, now, N_("made {report} a request for someone else"))
    if lead.reach is None:
        raising.show(db, lead, now)
    return report


def name_caller(db: Session, actor: Actor, report_id: int, who: str, now: datetime) -> Report:
    """Record the caller's name and phone, which only admins see."""
    report = _own(db, actor, report_id, now)
    phones = find_phones(who)
    name = tidy(mask_phones(who, " ")).strip(" ,;:-") if phones else who
    report.contact = ", ".join(filter(None, (name, *phones)))  # as a file's contact is kept
    cases.note_change(db, cases.lead(db, report), actor.person_id)
    return report


def _own(db: Session, actor: Actor, report_id: int, now: datetime) -> Report:
    report = additions.make_current(db, actor, report_id, now)
    if not _is_from_staff(db, report):
        raise Refused(_("Only admins and the desk enter requests for callers."))
    return report


def _is_from_staff(db: Session, report: Report) -> bool:
    return bool(report.reporter_id) and db.get_one(Person, report.reporter_id).role in STAFF


def _named(db: Session, report: Report) -> list[NeedKind]:
    return kinds.named_in(_said(db, report), report.categories)


def _said(db: Session, report: Report) -> str:
    later = (each.text for each in additions.of_case(db, report) if each.is_from_reporter)
    return "\n".join((report.text, report.place, *later))
