"""The incident's diary: lines that admins write, and figures that they enter by region."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority
from core.authority import Actor
from core.incidents import current, regions
from storage.tables import DiaryEntry, Incident
from storage.text import fold, tidy

LONGEST, LONGEST_LABEL, LARGEST = 500, 40, 100_000_000
FIGURES = (
    *(N_("Evacuated"), N_("Injured"), N_("Missing"), N_("Dead")),
    *(N_("Homes damaged"), N_("Homes destroyed")),
)


def write(db: Session, actor: Actor, text: str, now: datetime) -> DiaryEntry:
    incident = current.managed_by(db, actor)
    if not 0 < len(text := tidy(text)) <= LONGEST:
        raise Refused(_("That is too long. Keep it to {n:,} characters.", n=LONGEST))
    db.add(
        entry := DiaryEntry(incident_id=incident.id, person_id=actor.person_id, at=now, text=text)
    )
    db.flush()
    return entry


def enter_figure(
    db: Session, actor: Actor, region_id: int | None, label: str, number: int, now: datetime
) -> None:
    """Enter a total so far, for a region or for the whole incident. It replaces the last."""
    region = regions.managed_by(db, actor, region_id) if region_id else None
    if not 0 <= number <= LARGEST:
        raise Refused(_("Send a number from {a:g} to {b:g}.", a=0, b=LARGEST))
    entry = write(db, actor, label[:LONGEST_LABEL], now)
    entry.region_id, entry.number = region.id if region else None, number


def strike(db: Session, actor: Actor, entry_id: int, now: datetime) -> None:
    incident, entry = current.managed_by(db, actor), db.get(DiaryEntry, entry_id)
    if entry and entry.incident_id == incident.id:
        db.delete(entry)
        authority.record(db, actor, now, N_("struck a line from the diary"))


def entries(
    db: Session, actor: Actor, incident: Incident, skip: int, most: int
) -> Sequence[DiaryEntry]:
    """List the lines and figures, the newest first."""
    authority.require_admin(db, actor)
    found = select(DiaryEntry).where(DiaryEntry.incident_id == incident.id)
    return db.exec(found.order_by(col(DiaryEntry.id).desc()).offset(skip).limit(most)).all()


def lines_since(db: Session, incident: Incident, since: datetime) -> Sequence[DiaryEntry]:
    found = select(DiaryEntry).where(DiaryEntry.incident_id == incident.id, DiaryEntry.at >= since)
    return db.exec(found.where(col(DiaryEntry.number).is_(None)).order_by(col(DiaryEntry.id))).all()


def figures(db: Session, incident: Incident) -> list[DiaryEntry]:
    """List the last figure of each kind in each region."""
    found = select(DiaryEntry).where(
        DiaryEntry.incident_id == incident.id, col(DiaryEntry.number).is_not(None)
    )
    rows = db.exec(found.order_by(col(DiaryEntry.id)))
    return list({(each.region_id, fold(each.text)): each for each in rows}.values())
