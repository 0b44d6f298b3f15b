"""The first rows that an import would add or change, as they would be stored."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

from sqlmodel import Session

from config.language import N_
from core.exchange import (
    message_files,
    point_files,
    reading_files,
    report_files,
    resident_files,
    site_files,
    volunteer_files,
)
from core.exchange.import_summary import ImportSummary, Sample
from core.people import traits
from core.register import residents
from core.sites import directory
from core.watch import points
from storage.formats.areas import RegionFile, ZoneFile
from storage.tables import Region, Report
from storage.tables.register import Frailty
from storage.values import Category, Position, Travel, VolunteerType

MOST = 5  # of the new rows, and as many of the changed

Cells = dict[str, object]


def of_reports(db: Session, plan: report_files.Plan) -> Sample:
    def cells(stored: dict[str, Any]) -> Cells:
        return {
            N_("Title"): stored["title"],
            N_("Description"): stored["text"],
            N_("Category"): [Category(each) for each in stored["categories"]],
            N_("Place"): stored["position"],
            N_("Address"): stored["place"],
            N_("Date"): stored["at"],
            N_("Private"): stored["private"],
            N_("Region"): stored["region_id"] and db.get_one(Region, stored["region_id"]).name,
        }

    made = {
        row.number: cells({name: getattr(row, name) for name in _OF_A_REPORT} | {"region_id": home})
        for row, home, _seek in plan.rows[:MOST]
    }
    for number, change in islice(zip(plan.tally.changed, plan.changes, strict=True), MOST):
        stored = dict(db.get_one(Report, change.report_id)) | change.after
        at = None if stored["lat"] is None else Position(stored["lat"], stored["lon"])
        moved = {"region_id": None} if "lat" in change.after else {}
        made[number] = cells(stored | moved | {"position": at, "at": stored["reported_at"]})
    return made


_OF_A_REPORT = ("title", "text", "categories", "position", "place", "at", "private")


def of_volunteers(db: Session, plan: volunteer_files.Plan) -> Sample:
    tally, skills, needs = plan.tally, traits.skills(db), traits.needs(db)
    records = dict(zip(tally.new, plan.new, strict=True))
    records |= zip(tally.changed, plan.changes.values(), strict=False)

    def cells(number: int) -> Cells:
        record, listed = records[number], records[number]["listing"]
        return {
            N_("Name"): record["name"],
            N_("Phone"): record["phone"],
            N_("Place"): listed.get("place") and Position(*listed["place"]),
            N_("Address"): listed.get("address"),
            N_("Skills"): [skills[each] for each in record["skills"] if each in skills],
            N_("Needs"): [needs[each] for each in listed.get("needs", ()) if each in needs],
            N_("Equipment"): [traits.equipment(db)[each] for each in record["equipment"] or ()],
            N_("Type"): listed.get("type") and VolunteerType(listed["type"]),
            N_("Travel"): listed.get("travel") and Travel(listed["travel"]),
            N_("Hours"): listed.get("hours"),
        }

    return _first(tally, cells)


def of_residents(plan: resident_files.Plan) -> Sample:
    def cells(number: int) -> Cells:
        details = plan.writes[number][1]
        return _labelled(details, residents.LABELS) | {N_("Priority"): Frailty(details.frailty)}

    return _first(plan.tally, cells)


def of_sites(plan: site_files.Plan) -> Sample:
    def cells(number: int) -> Cells:
        details, news = plan.new.get(number) or plan.changes[number][2]
        now = {N_("Now"): news.state_at and news.state, N_("People"): news.occupancy}
        return _labelled(details, directory.LABELS) | now

    return _first(plan.tally, cells)


def of_points(plan: point_files.Plan) -> Sample:
    def cells(number: int) -> Cells:
        details = plan.new.get(number) or plan.changes[number][1]
        levels = {N_("Warning level"): details.warning, N_("Danger level"): details.danger}
        shown = _labelled(details, points.LABELS)
        return shown | {k: _on_scale(details.scale, level) for k, level in levels.items()}

    return _first(plan.tally, cells)


def of_readings(plan: reading_files.Plan) -> Sample:
    entries = ((each.point, entry) for each in plan.series for entry in each.new)
    return {
        entry.row: {
            N_("Watch point"): point.name,
            N_("Time"): entry.sample.at,
            N_("Value"): _on_scale(point.scale, entry.sample.value),
            N_("Unit"): "" if point.scale else point.unit,
        }
        for point, entry in islice(entries, MOST)
    }


def of_messages(plan: message_files.Plan) -> Sample:
    return {
        row.number: {N_("Message"): row.text, N_("Author"): row.author, N_("Date"): row.at}
        for row in islice(plan.new.values(), MOST)
    }


def of_areas(file: RegionFile | ZoneFile, tally: ImportSummary) -> Sample:
    shapes = {each.number: each for each in file.rows}

    def cells(number: int) -> Cells:
        shape = shapes[number]
        shown: Cells = {N_("Name"): shape.name, N_("Area"): shape.outline}
        if isinstance(file, ZoneFile):
            return shown | {N_("Kind"): file.danger}
        return shown | {N_("Hazards"): shape.hazards, N_("Task"): shape.task}

    return _first(tally, cells)


def _first(tally: ImportSummary, cells: Callable[[int], Cells]) -> Sample:
    numbers: Iterable[int] = (*tally.new[:MOST], *tally.changed[:MOST])
    return {each: cells(each) for each in numbers}


def _labelled(details: object, labels: dict[str, str]) -> Cells:
    return {label: getattr(details, name) for name, label in labels.items()}


def _on_scale(scale: list[str], value: float | None) -> object:
    return scale[int(value)] if scale and value is not None else value
