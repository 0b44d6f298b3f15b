"""The rows of each export. Names, phones and homes are included only if asked for."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from typing import Any

from sqlmodel import Session, col, select

from config.defaults import NUMBERS
from core import work_kinds
from core.exchange.volunteer_files import key_of
from core.incidents import coverage, current, region_lookup, regions, stops
from core.navigation.navigator import Leg
from core.people import traits
from core.reports import screening
from core.reports.cases import DECIMALS_KEPT
from storage.formats.categories import NUMBERED
from storage.formats.exporting import EXPORT_MASK, Listing
from storage.formats.phones_in_text import mask_phones
from storage.tables import (
    Assignment,
    Crew,
    DiaryEntry,
    Incident,
    Person,
    Region,
    Report,
    Stop,
    Tour,
    Visit,
    Volunteer,
    WalkIn,
)
from storage.values import DISBELIEVED, Belief, Position, Stretch, WorkKind

_NUMBERS = {category: number for number, category in NUMBERED.items()}


@dataclass
class Source:
    db: Session
    incident: Incident
    personal: bool
    names: dict[int | None, str] = field(init=False)  # of regions

    def __post_init__(self) -> None:
        named = select(Region.id, Region.name).where(Region.incident_id == self.incident.id)
        self.names = dict(self.db.exec(named).all())

    def local(self, moment: datetime | None) -> datetime | None:
        return moment and current.local(self.incident, moment).replace(microsecond=0)

    def text(self, written: str) -> str:
        return written if self.personal else mask_phones(written, EXPORT_MASK)


def diary(source: Source) -> Listing:
    """List the diary's lines and figures, the oldest first."""
    found = select(DiaryEntry, Person.name).outerjoin(Person)
    found = found.where(DiaryEntry.incident_id == source.incident.id).order_by(col(DiaryEntry.id))
    rows = [
        (
            *(source.local(each.at), "line" if each.number is None else "figure"),
            *(source.names.get(each.region_id), source.text(each.text), each.number),
            *[author] * source.personal,
        )
        for each, author in source.db.exec(found)
    ]
    header = ["time", "kind", "region", "text", "number", *["author"] * source.personal]
    return Listing("Diary", header, rows)


def reports(source: Source) -> Listing:
    rules, homes = current.rules(source.incident), home_reports(source)
    phones = dict(source.db.exec(select(Person.id, Person.phone)).all()) if source.personal else {}

    found = _reports(source).all()
    by_id = {each.id: each for each in found}

    def row(each: Any) -> dict[str, object]:
        hidden, lead = each.id in homes, by_id.get(each.merged_into, each)
        return {
            "id": each.source_id,
            "title": "" if hidden and each.import_id else source.text(each.title),
            "date": source.local(each.reported_at),
            "location": "" if hidden else source.text(each.place),
            "description": "" if hidden else source.text(each.text),
            "category": ", ".join(NUMBERS[f"threat.{one}"].label for one in each.categories),
            **place_cells(each.lat, each.lon, hidden),
            "belief": lead.belief if lead.belief in DISBELIEVED else each.belief,
            "region": source.names.get(each.region_id),
            **{"score": rules.score(each.categories), "people": each.people},
            "visited": source.local(each.visited_at or lead.visited_at),
            "resolved": source.local(lead.resolved_at or each.resolved_at),
            "reference": f"R{each.id}",
            "merged_into": each.merged_into and f"R{each.merged_into}",
            **{"request_for_help": _yes(each.private), "muster_key": each.key},
            "phone": each.contact or phones.get(each.reporter_id),
        }

    header = "id title date location description category latitude longitude belief region score "
    header += "people visited resolved reference merged_into request_for_help "
    header += "position_is_approximate muster_key" + " phone" * source.personal
    return Listing.of("Reports", header, map(row, found), ("reference", "category", "title"))


def reports_for_ushahidi(source: Source) -> Listing:
    """List reports in Ushahidi's classic layout, which has no closed, private or unplaced ones."""
    believed, homes = (Belief.APPROVED, Belief.CONFIRMED, Belief.VERIFIED), home_reports(source)
    standing = (stops.REPORT_COUNTS, col(Report.lat).is_not(None))
    rows = [
        (
            *(each.source_id or f"R{each.id}", source.text(each.title)),
            (at := source.local(each.reported_at)) and f"{at:%Y-%m-%d %H:%M:%S}",
            *(source.text(each.place), source.text(each.text)),
            ", ".join(f"{_NUMBERS[c]}. {NUMBERS[f'threat.{c}'].label}" for c in each.categories),
            *(each.lat, each.lon, "YES" if each.belief in believed else "NO"),
            "YES" if each.belief is Belief.VERIFIED else "NO",
        )
        for each in _reports(source, *standing)
        if each.id not in homes
    ]
    header = ("Serial", "INCIDENT TITLE", "INCIDENT DATE", "LOCATION", "DESCRIPTION", "CATEGORY")
    return Listing("Reports", (*header, "LATITUDE", "LONGITUDE", "APPROVED", "VERIFIED"), rows)


def volunteers(db: Session, personal: bool) -> Listing:
    skills, needs, items = traits.skills(db), traits.needs(db), traits.equipment(db)

    def row(person: Person, held: Volunteer | WalkIn) -> dict[str, object]:
        if isinstance(held, Volunteer):
            state = "barred" if person.barred else "paused" if held.paused else "signed up"
            said: dict[str, Any] = {"type": held.confirmed_type, "travel": held.travel}
            said |= {"hours": held.hours_free, "needs": held.needs, "place": (held.lat, held.lon)}
        else:
            state = "at the desk" if held.consented_at else "awaits consent"
            said = held.listing or held.profile or {}
        place = said.get("place") or (None, None)
        return {
            **{"volunteer_id": person.id, "name": person.name, "phone": person.phone},
            **{name: said.get(name) for name in ("address", "type", "travel", "hours")},
            "skills": "; ".join(skills[key].name for key in held.skills),
            "equipment": "; ".join(items[key].name for key in held.equipment or ()),
            "proven": "; ".join(skills[key].name for key in held.confirmed_skills),
            "needs": "; ".join(needs[key].name for key in said.get("needs", ())),
            **place_cells(*(place.values() if isinstance(place, dict) else place), not personal),  # type: ignore[call-arg]
            **{"state": state, "muster_key": key_of(person.id, person.created_at)},
        }

    tables: tuple[Any, ...] = (Volunteer, WalkIn)
    queries = (select(Person, each).join(each, each.person_id == Person.id) for each in tables)
    everyone = [pair for query in queries for pair in db.exec(query)]
    header = "volunteer_id " + "name phone address " * personal + "state skills proven type travel "
    header += "hours needs latitude longitude position_is_approximate muster_key equipment"
    rows = (row(*pair) for pair in sorted(everyone, key=lambda pair: pair[0].id))
    return Listing.of("Volunteers", header, rows)


def assignments(source: Source) -> Listing:
    planned: Counter[int] = Counter()
    finished: Counter[int] = Counter()
    visits = select(Tour.crew_id, Visit.turn, col(Visit.outcome)).join(Visit)
    for crew_id, turn, outcome in source.db.exec(visits):
        planned[crew_id] += bool(turn or outcome)
        finished[crew_id] += bool(outcome and outcome.closes_stop)
    found = (
        select(Assignment, Person.name, Crew.travel)
        .join(Person, col(Person.id) == Assignment.person_id)
        .join(Crew, col(Crew.id) == Assignment.crew_id)
        .where(Assignment.incident_id == source.incident.id)
        .order_by(col(Assignment.id))
    )
    rows = (
        {
            **{"id": each.id, "volunteer_id": each.person_id, "volunteer": name},
            **{"region": source.names.get(each.region_id), "state": each.state},
            **{"round": each.round_id, "crew": each.crew_id},
            "travel": travel if work_kinds.of(each).travels_as_crew else None,
            **{"stops": planned[each.crew_id], "stops_done": finished[each.crew_id]},
            **{"value": each.value, "cost": each.cost, "offered": source.local(each.made_at)},
            **{"accepted": source.local(each.accepted_at), "ended": source.local(each.ended_at)},
            "job": f"J{each.job_id}" if each.kind is WorkKind.JOB else None,
        }
        for each, name, travel in source.db.exec(found)
    )
    header = "id volunteer_id " + "volunteer " * source.personal + "region state round travel "
    header += "stops stops_done value cost offered accepted ended job crew"
    return Listing.of("Assignments", header, rows)


def areas(source: Source) -> Listing:
    db, standing = source.db, region_lookup.regions_of(source.db, source.incident.id)
    work = {each.region_id: each for each in coverage.by_region(db, source.incident)}
    reports = coverage.report_counts(db, source.incident)
    rows = [
        (
            *(each.name, regions.base_value(db, each), each.hazards, each.task),
            " ".join(code.replace(" ", "-") for code in each.codes),
            *(reports[each.id], work[each.id].value, work[each.id].done),
            *(round(work[each.id].covered, 3), work[each.id].assigned),
        )
        for each in standing
    ]
    header = "name base_value hazards task codes reports open_value done_value covered assigned"
    outlines = list(map(region_lookup.outline, standing))
    return Listing("Regions", header.split(), rows, outlines=outlines)


def tours(source: Source) -> Listing:
    """List each tour's stops. Where a crew set out from is someone's home, and is left out."""
    db, personal = source.db, source.personal
    found = (
        select(Visit, Stop, Tour)
        .join(Stop)
        .join(Tour)
        .where(Stop.incident_id == source.incident.id)
        .where(col(Visit.claim).is_not(None) | col(Visit.outcome).is_not(None))
        .order_by(col(Tour.id), col(Visit.at).nulls_last(), col(Visit.turn))
    )
    hidden = home_reports(source)
    at_stops = select(Report.id, Report.stop_id).where(Report.incident_id == source.incident.id)
    homes = {stop_id for report_id, stop_id in db.exec(at_stops) if report_id in hidden}
    leaders = dict(db.exec(select(Crew.id, Person.name).join(Person)).all())
    rows, ways, legs = [], defaultdict(list), {}
    for visit, stop, tour in db.exec(found):
        if stop.resident_id and not personal:
            continue  # even a rounded place, with its value, would tell where the frailest live
        place = place_cells(stop.lat, stop.lon, stop.id in homes)
        categories = ", ".join(NUMBERS[f"threat.{c}"].label for c in stop.categories)
        unreported = "Resident" if stop.resident_id else "Pick-up" if stop.site_id else "Survey"
        row = {
            **{"crew": tour.crew_id, "leader": leaders.get(tour.crew_id), "stop": visit.number},
            **{"name": f"Crew {tour.crew_id}, stop {visit.number}", "note": visit.note, **place},
            **{"region": source.names.get(stop.region_id), "category": categories or unreported},
            **{"value": stop.value, "outcome": visit.outcome, "date": source.local(visit.at)},
        }
        if stop.stretch:
            stretch = Stretch(**stop.stretch)
            row |= {"street": stretch.street, "from_street": stretch.start}
            row |= {"to_street": stretch.end}
        rows.append(dict.fromkeys(("street", "from_street", "to_street")) | row)
        ways[tour.crew_id].append(Position(place["latitude"], place["longitude"]))
        legs[tour.crew_id] = tour.legs
    header = "name crew stop region category value outcome date latitude longitude "
    header += "position_is_approximate" + " leader note" * personal
    header += " street from_street to_street"
    listing = Listing.of("Tours", header, rows, ("name", "category", "outcome", "street"))
    listing.tracks = {f"Crew {n}": _track(way, legs[n]) for n, way in ways.items() if len(way) > 1}
    return listing


def _track(way: Sequence[Position], stored: list[dict[str, Any]]) -> list[Position]:
    """Join a tour's stops into a line, along the legs that the crew was given if still known."""
    legs, line = [Leg.model_validate(each) for each in stored], [way[0]]
    for start, end in pairwise(way):
        line += next((leg.positions[1:] for leg in legs if leg.joins(start, end)), [end])
    return line


def _reports(source: Source, *conditions: Any) -> Any:
    # Past the ORM, which would take longer than all the rest.
    found = select(Report).where(Report.incident_id == source.incident.id, *conditions)
    return source.db.connection().execute(found.order_by(col(Report.id)))


def home_reports(source: Source) -> set[int]:
    """Return the ids of the reports to hide: requests for help and the rest of their cases."""
    if source.personal:
        return set()
    private = select(Report.id, Report.merged_into).where(col(Report.private))
    leads = {lead or own for own, lead in source.db.exec(private)}
    # Nothing has yet marked the requests among these.
    unscreened = col(Report.import_id).is_(None) | col(Report.unread).is_not(None)
    others = _reports(source, ~col(Report.private), unscreened)
    leads |= {each.merged_into or each.id for each in others if screening.is_stored_request(each)}
    merged = select(Report.id, Report.merged_into).where(col(Report.merged_into).is_not(None))
    return leads | {own for own, lead in source.db.exec(merged) if lead in leads}


def place_cells(lat: float | None, lon: float | None, coarse: bool) -> dict[str, Any]:
    if coarse and lat is not None and lon is not None:
        lat, lon = round(lat, DECIMALS_KEPT), round(lon, DECIMALS_KEPT)
    is_blurred = _yes(coarse and lat is not None)
    return {"latitude": lat, "longitude": lon, "position_is_approximate": is_blurred}


def _yes(fact: bool) -> str:
    return "yes" if fact else ""
