"""Taking a new report, from a person, the web or a device."""

import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core.authority import Actor
from core.field import tours
from core.incidents import current
from core.reports import additions, cases, duplicates, emergencies, placing, votes
from storage.tables import Device, Person, Report
from storage.values import Category, News, Position

# An hour's allowance. Emergencies, other requests for help and other reports each have their own,
# so that no flood of one kind silences the first of another.
WITHIN = timedelta(hours=1)
MOST_FROM_ANYONE = 5
MOST_FROM_THE_FIELD = 30  # someone on a tour, or a device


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
    sent_at: datetime | None = None  # if it was long on its way


@dataclass(frozen=True)
class Filed:
    report: Report
    is_new: bool  # or else it was one too many, and was added to their last


def from_person(db: Session, actor: Actor, name: str, filing: Filing, now: datetime) -> Filed:
    """Anyone may, signed up or not, and barred or not."""
    person = db.get_one(Person, actor.person_id)
    person.name = person.name or name
    on_tour = tours.at_work(db, actor) is not None
    most = MOST_FROM_THE_FIELD if on_tour else MOST_FROM_ANYONE
    if not person.is_admin and (
        folded := _limit(db, Report.reporter_id == person.id, most, filing, now)
    ):
        return folded
    source = {"reporter_id": person.id, "told": News.RECEIVED, "touched_at": now}
    report = _file(db, filing, source, now)
    # Whoever was sent to look is believed enough not to trouble the neighbours.
    if not on_tour and not filing.private:
        report.ask_at = now + votes.ASKED_AFTER
    return Filed(report, True)


def from_the_web(
    db: Session, secret: str, name: str, contact: str | None, filing: Filing, now: datetime
) -> Report:
    """From someone whom the bot cannot answer. The same secret again adds nothing."""
    if earlier := db.exec(
        select(Report).where(cases.of_today(db), Report.key == f"w{secret}")
    ).first():
        return earlier
    person = Person(name=name, reachable=False, created_at=now)
    db.add(person)
    db.flush()
    report = _file(
        db,
        filing,
        {"key": f"w{secret}", "reporter_id": person.id, "contact": contact, "told": News.RECEIVED},
        now,
    )
    if not filing.private:
        report.ask_at = now + votes.ASKED_AFTER
    return report


def from_device(db: Session, device: Device, its_id: str, filing: Filing, now: datetime) -> Filed:
    if folded := _limit(db, Report.device_id == device.id, MOST_FROM_THE_FIELD, filing, now):
        return folded
    return Filed(_file(db, filing, {"device_id": device.id, "source_id": its_id}, now), True)


def _limit(db: Session, theirs: Any, most: int, filing: Filing, now: datetime) -> Filed | None:
    urgent = Category.EMERGENCY in filing.categories
    recent = select(Report).where(theirs, col(Report.reported_at) > now - WITHIN)
    alike = [
        each
        for each in db.exec(recent.order_by(col(Report.id)))
        if each.is_emergency == urgent and (urgent or each.private == filing.private)
    ]
    if len(alike) < most:
        return None
    if not urgent and not filing.private:
        raise Refused(
            _(
                "You have sent {n} reports in an hour, so I have not taken this one. Try later, "
                "or add to an earlier one: /reports. If you need help, send /needhelp.",
                n=most,
            )
        )
    said = (filing.title, filing.position, filing.place, filing.text)
    additions.keep(db, alike[-1], additions.Said(" – ".join(map(str, filter(None, said)))), now)
    return Filed(alike[-1], False)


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
    # No round will send anyone to these, so an admin must.
    stranded = report.position is None or (report.private and report.region_id is None)
    if report.is_emergency or stranded:
        emergencies.raise_now(db, report, now)
    return report
