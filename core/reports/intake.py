"""Filing a new report, from a person, the web or a device."""

import secrets
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import distress_words
from core.authority import Actor
from core.field import tours
from core.incidents import current
from core.reports import (
    additions,
    cases,
    duplicates,
    merging,
    placing,
    raising,
    urgency,
    votes,
    wishes,
)
from storage.db import counted
from storage.tables import Device, Person, Report
from storage.values import Category, News, Position

# An hour's allowance of ordinary reports. Nothing that may be a cry for help is limited.
WITHIN = timedelta(hours=1)
MOST_FROM_ANYONE = 5
MOST_FROM_THE_FIELD = 30  # someone on a tour


@dataclass(frozen=True)
class Filing:
    categories: tuple[Category, ...]  # the most pressing first
    title: str
    position: Position | None
    place: str = ""  # in words
    text: str = ""
    people: int | None = None
    private: bool = False
    second_hand: bool = False
    accuracy_m: int | None = None
    refused: Position | None = None  # one that was shown to the reporter, who said it is wrong
    sent_at: datetime | None = None  # if it was long on its way

    @property
    def words(self) -> str:
        return f"{self.place}\n{self.text}"


def from_person(db: Session, actor: Actor, name: str, filing: Filing, now: datetime) -> Report:
    """File a report from chat. Anyone may, signed up or not, and barred or not."""
    person, filing = db.get_one(Person, actor.person_id), _classified(filing)
    person.name = person.name or name
    on_tour = tours.at_work(db, actor) is not None
    if not person.is_admin and not _is_alarming(filing):
        _limit(db, person, MOST_FROM_THE_FIELD if on_tour else MOST_FROM_ANYONE, now)
    source = {"reporter_id": person.id, "told": News.RECEIVED, "touched_at": now, "wrote_at": now}
    # A phone that they gave for one request will do for the next.
    earlier = (each.contact for each in cases.made_by(db, actor, 5) if not each.second_hand)
    contact = None if person.role else next(filter(None, earlier), None)
    report = _file(db, filing, source | {"contact": contact}, now)
    # Whoever was sent to look is believed enough not to trouble the neighbours.
    if not on_tour and not report.private:
        report.ask_at = now + votes.ASKED_AFTER
    return report


def complete(db: Session, actor: Actor, report_id: int, filing: Filing, now: datetime) -> Report:
    """Fill in a report that was filed before its reporter had answered every question."""
    report, filing = additions.make_current(db, actor, report_id, now), _classified(filing)
    lead = cases.lead(db, report)
    report.title, report.second_hand = filing.title, filing.second_hand
    report.place = filing.place or report.place
    an_admin_acted = report.changed_by not in (None, report.reporter_id)
    if filing.position not in (None, report.position) and not (an_admin_acted and report.position):
        assert filing.position
        additions.locate(db, report, filing.position, filing.accuracy_m, now)
        duplicates.suggest_for(db, report)
    elif report.position and report.position == filing.refused and not an_admin_acted:
        placing.put_at(db, report, None, now)
    # It was taken for an emergency until they said what it is, unless their words say so too.
    judged = an_admin_acted or report.passed_at or len(cases.members(db, lead)) > 1
    if not judged and report.is_emergency and Category.EMERGENCY not in filing.categories:
        said = "\n".join((report.text, *(each.text for each in additions.of_case(db, report))))
        found = urgency.categories_in(said) or urgency.in_place_of_other(filing.categories, said)
        merging.set_categories(db, report, found or filing.categories)
        placing.sync_stop(db, report, now)
    more: list[Category] = [each for each in filing.categories if each is not Category.OTHER]
    urgency.add_categories(db, report, more, now, private=filing.private)
    cases.note_change(db, lead, report.changed_by if an_admin_acted else report.reporter_id)
    return report


def from_the_web(
    db: Session, key: str, name: str, contact: str | None, filing: Filing, now: datetime
) -> Report:
    """File a report from someone whom the bot cannot answer."""
    person = Person(name=name, reachable=False, created_at=now)
    db.add(person)
    db.flush()
    source = {"key": key, "reporter_id": person.id, "contact": contact, "told": News.RECEIVED}
    report = _file(db, _classified(filing), source, now)
    if not report.private:
        report.ask_at = now + votes.ASKED_AFTER
    return report


def from_device(db: Session, device: Device, its_id: str, filing: Filing, now: datetime) -> Report:
    return _file(db, _classified(filing), {"device_id": device.id, "source_id": its_id}, now)


def on_behalf(
    db: Session, person_id: int | None, contact: str | None, filing: Filing, now: datetime
) -> Report:
    """File a report for a resident, or from a message. `person_id` is who hears news of it."""
    own = {"reporter_id": person_id, "told": News.RECEIVED, "touched_at": now, "wrote_at": now}
    return _file(db, _classified(filing), (own if person_id else {}) | {"contact": contact}, now)


def may_ask_for_help(filing: Filing) -> bool:
    """Whether a filing's kind or words may ask for help, so that no limit may refuse it."""
    return _is_alarming(_classified(filing))


def _classified(filing: Filing) -> Filing:
    """Return the filing, made as urgent and as private as its words say."""
    found = urgency.categories_in(filing.words)
    chosen = [each for each in filing.categories if not found or each is not Category.OTHER]
    categories = sorted({*chosen, *found}, key=list(Category).index)
    private = filing.private or distress_words.asks_for_help(filing.words)
    exact = urgency.in_place_of_other(categories, filing.text) if private else []
    return replace(filing, categories=tuple(exact or categories), private=private)


def _is_alarming(filing: Filing) -> bool:
    grave = {Category.EMERGENCY, Category.SECURITY} & {*filing.categories}
    return bool(grave) or filing.private or distress_words.is_alarming(filing.words)


def _limit(db: Session, person: Person, most: int, now: datetime) -> None:
    recent = select(Report.id).where(
        Report.reporter_id == person.id,
        col(Report.reported_at) > now - WITHIN,
        ~col(Report.private),
        Report.kind != Category.EMERGENCY,
    )
    if counted(db, recent, most) >= most:
        why = N_(
            "You have sent {n} reports in an hour, so I have not taken this one. Try later, "
            "or add to an earlier one: /reports. If you need help, send /needhelp."
        )
        raise Refused(_(why, n=most))


def _file(db: Session, filing: Filing, source: dict[str, Any], now: datetime) -> Report:
    incident = current.find(db)
    copied = ("title", "place", "text", "people", "private", "second_hand", "accuracy_m")
    origin: dict[str, Any] = {"key": "m" + secrets.token_hex(12)} | source
    report = Report(
        incident_id=incident.id if incident else None,
        categories=list(filing.categories),
        kind=filing.categories[0],
        reported_at=filing.sent_at or now,
        **{name: getattr(filing, name) for name in copied},
        **origin,
    )
    db.add(report)
    db.flush()
    if filing.position:
        placing.put_at(db, report, filing.position, now)
        duplicates.suggest_for(db, report)
    else:
        placing.sync_stop(db, report, now)
    wishes.read(db, report, filing.text)
    # No round sends anyone to a report without a place, so an admin must see that too.
    if _is_alarming(filing) or report.position is None:
        raising.show(db, report, now)
    return report
