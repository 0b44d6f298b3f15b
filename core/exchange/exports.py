"""Exporting an incident's records, the volunteers, the watch, or a round's selection problem."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

import numpy as np
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, work_kinds
from core.accounting import hours
from core.authority import Actor
from core.exchange import (
    answer_sheets,
    case_sheets,
    message_files,
    resident_sheets,
    sheets,
    site_files,
    watch_sheets,
)
from core.incidents import current
from core.planning import records
from storage.db import counted
from storage.formats import exporting
from storage.formats.exporting import Listing
from storage.formats.problem import ProblemFile, write_problem
from storage.tables import (
    AnswerSheet,
    Assignment,
    DiaryEntry,
    Incident,
    Message,
    Reading,
    Region,
    Report,
    Resident,
    Round,
    Site,
    Volunteer,
    WalkIn,
    WatchPoint,
)
from storage.values import By, Format


class Records(StrEnum):
    REPORTS = "reports"
    CASES = "cases"
    VOLUNTEERS = "volunteers"
    ASSIGNMENTS = "assignments"
    HOURS = "hours"
    REGIONS = "regions"
    TOURS = "tours"
    POINTS = "points"
    READINGS = "readings"
    ANSWERS = "answers"
    RESIDENTS = "residents"
    SITES = "sites"
    MESSAGES = "messages"
    DIARY = "diary"


class Layout(StrEnum):
    PLAIN = "plain"
    HXL = "hxl"
    USHAHIDI = "ushahidi"
    CRISIS_CLEANUP = "crisiscleanup"


# The layouts of other systems, each with the only records that it holds.
FOREIGN = {Layout.USHAHIDI: Records.REPORTS, Layout.CRISIS_CLEANUP: Records.CASES}


TABLES = (Format.XLSX, Format.CSV)
FORMATS = {
    Records.REPORTS: (*TABLES, Format.GEOJSON, Format.GPX),
    Records.CASES: (*TABLES, Format.GEOJSON),
    Records.VOLUNTEERS: (*TABLES, Format.GEOJSON),
    Records.ASSIGNMENTS: TABLES,
    Records.HOURS: TABLES,
    Records.REGIONS: (*TABLES, Format.GEOJSON),
    Records.TOURS: (*TABLES, Format.GEOJSON, Format.GPX),
    Records.POINTS: (*TABLES, Format.GEOJSON),
    Records.READINGS: TABLES,
    Records.RESIDENTS: TABLES,
    Records.MESSAGES: TABLES,
    Records.DIARY: TABLES,
    Records.SITES: (*TABLES, Format.GEOJSON, Format.GPX),
    Records.ANSWERS: (*TABLES, Format.GEOJSON),
}
_OF_NO_INCIDENT = {
    Records.VOLUNTEERS: sheets.volunteers,
    Records.POINTS: watch_sheets.points,
    Records.READINGS: watch_sheets.readings,
    Records.SITES: site_files.listing,
    Records.MESSAGES: message_files.listing,
}


@dataclass(frozen=True)
class Order:
    what: Records
    form: Format
    layout: Layout = Layout.PLAIN
    personal: bool = False
    by: By = By.SHIFT

    def __post_init__(self) -> None:
        if self.form not in FORMATS[self.what]:
            forms = ", ".join(f".{each}" for each in FORMATS[self.what])
            raise Refused(_("These can be written only as: {forms}.", forms=forms))
        if self.what is Records.RESIDENTS and not self.personal:
            raise Refused(
                _("The register is all personal details, so it is exported only with them.")
            )
        if self.what is Records.MESSAGES and not self.personal:
            raise Refused(_("Messages are personal details, so they are exported only with those."))
        if self.layout is Layout.CRISIS_CLEANUP and not (
            self.what is Records.CASES and self.form in TABLES
        ):
            raise Refused(_("Crisis Cleanup's layout is for cases only, as CSV or XLSX."))
        if self.layout is not Layout.PLAIN and self.form not in TABLES:
            raise Refused(_("HXL tags and Ushahidi's layout go with CSV or XLSX."))
        if self.layout is Layout.USHAHIDI and self.what is not Records.REPORTS:
            raise Refused(_("Ushahidi's layout is for reports only."))

    @property
    def name(self) -> str:
        return f"{self.what}.{self.form}"


def has_any(db: Session, what: Records) -> bool:
    """Whether there is anything of a kind to export."""
    incident = current.latest(db)
    ours = incident.id if incident else 0
    assigned = select(Assignment.id).filter_by(incident_id=ours)
    rows = {
        Records.REPORTS: select(Report.id).filter_by(incident_id=ours),
        Records.CASES: select(Report.id).filter_by(incident_id=ours).where(case_sheets.IS_A_CASE),
        Records.VOLUNTEERS: select(Volunteer.person_id).union_all(select(WalkIn.person_id)),
        Records.ASSIGNMENTS: assigned,
        Records.HOURS: assigned.where(col(Assignment.worked_until).is_not(None)),
        Records.REGIONS: select(Region.id).filter_by(incident_id=ours),
        Records.TOURS: assigned.where(work_kinds.HAS_STOPS),
        Records.POINTS: select(WatchPoint.id).filter_by(removed=False),
        Records.READINGS: select(Reading.id).where(col(Reading.point_id).is_not(None)),
        Records.ANSWERS: select(AnswerSheet.id).filter_by(tally_id=None),
        Records.RESIDENTS: select(Resident.id).filter_by(removed_at=None),
        Records.SITES: select(Site.id).filter_by(removed=False),
        Records.MESSAGES: select(Message.id),
        Records.DIARY: select(DiaryEntry.id).filter_by(incident_id=ours),
    }
    return bool(counted(db, rows[what], 1))


def gather(db: Session, actor: Actor, order: Order, of: Incident | None = None) -> list[Listing]:
    """Read the rows to export, by default of the latest incident. `write` makes the file."""
    authority.require_admin(db, actor)
    if order.what is Records.RESIDENTS:
        return [resident_sheets.register(db, of or current.latest(db))]
    if order.what in _OF_NO_INCIDENT:
        return [_OF_NO_INCIDENT[order.what](db, order.personal)]
    incident = of or current.latest(db) or current.require(db)
    if order.what is Records.HOURS:
        found = hours.sheets(db, actor, incident, names=order.personal)
        wanted = found.values() if order.form is Format.XLSX else [found[order.by]]
        return [Listing(*each) for each in wanted]
    if order.what is Records.ANSWERS:
        return [answer_sheets.answers(sheets.Source(db, incident, order.personal), actor)]
    make = {
        Records.REPORTS: sheets.reports,
        Records.CASES: case_sheets.listing,
        Records.ASSIGNMENTS: sheets.assignments,
        Records.REGIONS: sheets.areas,
        Records.TOURS: sheets.tours,
        Records.DIARY: sheets.diary,
    }[order.what]
    make = sheets.reports_for_ushahidi if order.layout is Layout.USHAHIDI else make
    make = case_sheets.for_crisis_cleanup if order.layout is Layout.CRISIS_CLEANUP else make
    return [make(sheets.Source(db, incident, order.personal))]


def write(listings: list[Listing], order: Order, now: datetime) -> bytes:
    """Write the rows as a file. It is slow for a large workbook, and needs no database."""
    return exporting.write(listings, order.form, order.layout is Layout.HXL, now)


def problem(db: Session, actor: Actor, round_id: int) -> bytes:
    """Export a round's first selection problem, without the people who could go nowhere."""
    authority.require_admin(db, actor)
    kept = records.of_round(db, round_id)
    rows, volunteer = np.unique(kept.problem.volunteer, return_inverse=True)
    incident = db.get_one(Incident, db.get_one(Round, round_id).incident_id)
    names = sheets.Source(db, incident, personal=False).names
    regions = [names[region_id] for region_id in kept.region_ids.tolist()]
    file = ProblemFile(
        value=kept.problem.value,
        volunteer=volunteer,
        region=kept.problem.region,
        benefit=kept.problem.benefit,
        cost=kept.problem.cost,
        volunteers=len(rows),
        budget=kept.problem.budget,
        volunteer_names=[f"volunteer {person_id}" for person_id in kept.person_ids[rows]],
        region_names=regions + [f"job J{job_id}" for job_id in kept.job_ids.tolist()],
        covered=kept.covered,
    )
    return write_problem(file)


def round_of(db: Session, incident: Incident, number: int | None) -> int:
    """Return the id of the round with that number, or else of the incident's last round."""
    ids = db.exec(select(Round.id).where(Round.incident_id == incident.id)).all()
    if not ids:
        raise Refused(_("{name} has had no round yet.", name=incident.name))
    if number is not None and number not in ids:
        why = N_("There is no round {n}. They run from {a} to {b}.")
        raise Refused(_(why, n=number, a=min(ids), b=max(ids)))
    return max(ids) if number is None else number


def record(db: Session, actor: Actor, what: str, now: datetime, personal: bool = False) -> None:
    plain, detailed = N_("exported the {what}"), N_("exported the {what}, with personal details")
    authority.record(db, actor, now, detailed if personal else plain, what=what)
