"""The rows of an export of cases, in Muster's layout or in Crisis Cleanup's."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import func
from sqlmodel import col, select

from config.defaults import NUMBERS
from core.deliveries import account
from core.exchange import case_facts
from core.exchange.sheets import Source, place_cells
from core.incidents import stops
from core.needs import things
from core.reports import callers
from storage.formats import cases, crisis_cleanup
from storage.formats.cases import CaseCells, NeedCells
from storage.formats.exporting import Listing
from storage.formats.names import split_contact
from storage.tables import Person, Report
from storage.values import NeedKind

_BUILT_IN = {each.value for each in NeedKind}
IS_A_CASE = stops.REPORT_IS_PRESSING & col(Report.merged_into).is_(None)


def listing(source: Source) -> Listing:
    header = "reference state needs opened first_reached closed reason need_states "
    header += "need_quantities delivered still_wanted "
    header += "need_since need_closed consent handed_to check_on region category "
    header += "people latitude longitude position_is_approximate "
    personal = "name phone location title description vulnerable home_hours need_notes "
    header += personal * source.personal + "id request_for_help muster_key as_exported"
    rows = (row | cases.written(case) for row, case in _cases(source))
    return Listing.of("Cases", header, rows)


def for_crisis_cleanup(source: Source) -> Listing:
    """List each need as a row, under the headings of Crisis Cleanup's own import."""

    def rows() -> Iterator[dict[str, object]]:
        for row, case in _cases(source):
            near = place_cells(row["latitude"], row["longitude"], coarse=True)
            shared = row | crisis_cleanup.vulnerable_cells(case.vulnerable)
            shared |= {"case_number": row["id"] or row["reference"], "request_date": row["opened"]}
            shared |= {"address": row["location"], "phone1": row["phone"]}
            shared |= {"blurred_latitude": near["latitude"], "blurred_longitude": near["longitude"]}
            shared |= {"work_requested": row["description"], "claimed_by": case.handed_to}
            if not source.personal:  # or its blurred place would be read as the home's
                shared["latitude"] = shared["longitude"] = None
            for need in case.needs or [NeedCells("other", case.state)]:
                is_planned = case.state in (cases.PLANNED, cases.HANDED_OVER)
                yield shared | crisis_cleanup.written(need, case.reason, is_planned)

    header = "case_number request_date status work_type claimed_by pump_needed latitude longitude "
    header += "blurred_latitude blurred_longitude"
    header += " name address phone1 work_requested older_than_60 disabled" * source.personal
    return Listing.of("Cases", header, rows())


def _cases(source: Source) -> Iterator[tuple[dict[str, Any], CaseCells]]:
    db, ours = source.db, Report.incident_id == source.incident.id
    ids = db.exec(select(Report.id).where(ours, IS_A_CASE).order_by(col(Report.id))).all()
    lead_id = func.coalesce(Report.merged_into, Report.id)
    # Whoever entered a caller's request is not its household.
    is_phoned_in = col(Report.second_hand) & col(Person.role).in_(callers.STAFF)
    is_indirect = col(Report.import_id).is_not(None) | is_phoned_in
    who: Any = (lead_id, Report.private, Person.name, Person.phone, Report.contact, is_indirect)
    senders = defaultdict(list)
    found = select(*who).outerjoin(Person, col(Person.id) == Report.reporter_id).where(ours)
    for id_, asks, name, phone, contact, indirect in db.exec(found.order_by(col(Report.id))):
        known_as = split_contact(contact) if indirect else (name, contact or phone)
        senders[id_].append((asks, *known_as))
    stored, amounts, known = case_facts.stored(db, ids), account.amounts(db, ids), things.every(db)

    def listed(some: Mapping[str, int]) -> str:
        return "; ".join(
            f"{key if key in _BUILT_IN else cases.plain_name(each.name)}: {some[key]} {each.unit}"
            for key, each in known.items()
            if key in some
        )

    for report, case in ((stored[each].report, stored[each].cells) for each in ids):
        private, names, phones = zip(*senders[report.id], strict=True)
        opened = min(
            filter(None, (report.reported_at, *(e.since for e in case.needs))), default=None
        )
        row = {
            **{"reference": f"R{report.id}", "id": report.source_id, "muster_key": report.key},
            **{"opened": source.local(opened), "people": report.people},
            "region": source.names.get(report.region_id),
            "category": ", ".join(NUMBERS[f"threat.{one}"].label for one in report.categories),
            **place_cells(report.lat, report.lon, not source.personal),
            "name": ", ".join(dict.fromkeys(filter(None, names))),
            "phone": ", ".join(dict.fromkeys(filter(None, phones))),
            **{"location": report.place, "title": report.title, "description": report.text},
            "delivered": listed(amounts[report.id].delivered),
            "still_wanted": listed(amounts[report.id].wanted),
            "request_for_help": "yes" if any(private) else "no",
        }
        yield row, _as_shown(source, case, opened)


def _as_shown(source: Source, case: CaseCells, opened: Any) -> CaseCells:
    for need in case.needs:
        need.since = None if need.since == opened else source.local(need.since)
        need.closed_at = source.local(need.closed_at)
        if not (source.personal or crisis_cleanup.is_a_status(need.note)):
            need.note = None
    if not source.personal:
        case.vulnerable = case.hours = None
    case.reached_at, case.closed_at = source.local(case.reached_at), source.local(case.closed_at)
    case.check_at, case.as_exported = source.local(case.check_at), case_facts.mark(case)
    return case
