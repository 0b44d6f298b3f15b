"""Guessing what a file holds, and passing it to the right reader."""

import re
from dataclasses import replace
from typing import Any

from config.language import _
from storage.formats import (
    amounts,
    areas,
    columns,
    features,
    messages,
    points,
    readings,
    report_fields,
    reports,
    residents,
    sites,
    tables,
    volunteers,
)
from storage.formats.choices import Choices, Doubt, Question, Topic
from storage.formats.columns import Fields
from storage.formats.grids import Grid, grids
from storage.formats.outline_tables import find_outlines
from storage.formats.safe_xml import looks_like_xml
from storage.formats.workbooks import is_workbook
from storage.text import fold
from storage.values import Content

File = (
    reports.ReportFile
    | volunteers.VolunteerFile
    | areas.RegionFile
    | areas.ZoneFile
    | points.PointFile
    | readings.ReadingFile
    | residents.ResidentFile
    | sites.SiteFile
    | messages.MessageFile
)

FIELDS: dict[Content, Fields] = {
    Content.REPORTS: report_fields.FIELDS,
    Content.VOLUNTEERS: volunteers.FIELDS,
    Content.REGIONS: areas.FIELDS,
    Content.ZONES: areas.ZONE_FIELDS,
    Content.POINTS: points.FIELDS,
    Content.READINGS: readings.FIELDS,
    Content.RESIDENTS: residents.FIELDS,
    Content.SITES: sites.FIELDS,
    Content.MESSAGES: messages.FIELDS,
}
_READERS: dict[Content, Any] = {
    Content.REPORTS: reports.read_reports,
    Content.VOLUNTEERS: volunteers.read_volunteers,
    Content.REGIONS: areas.read_regions,
    Content.ZONES: areas.read_zones,
    Content.POINTS: points.read_points,
    Content.READINGS: readings.read_readings,
    Content.RESIDENTS: residents.read_residents,
    Content.SITES: sites.read_sites,
    Content.MESSAGES: messages.read_messages,
}
# How much each field says for its kind of table.
_OF_PEOPLE = {"skills": 3, "last_name": 2, "first_name": 2, "name": 1, "phone": 1, "travel": 1}
_OF_REPORTS = {"category": 1, "description": 1, "date": 1, "people": 1, "approved": 2, "private": 9}
_NAMES_OF_A_POINT = set(map(fold, points.POINT_WORDS.split(",")))


def read(data: bytes, content: Content, choices: Choices) -> File:
    file: File = _READERS[content](data, choices)
    return replace(file, axes=choices.axes)


def holds_alerts(data: bytes) -> bool:
    return looks_like_xml(data) and not features.is_map(data)


def guess(data: bytes, choices: Choices) -> Content:
    """Guess what a file holds. The admin sees the guess first, and can change it."""
    if not is_workbook(data) and features.is_geodata(data):
        found = features.read_features(data, choices.sheet)
        if any(each.geometry and not features.point_of(each) for each in found):
            return Content.REGIONS
    sheets = grids(data, choices.sheet, tables.MOST_ROWS)
    fields = {**volunteers.FIELDS, **report_fields.FIELDS, "name": volunteers.FIELDS["name"]}
    header = tables.find_header(sheets, fields, [()], choices, any_sheet=True)
    if any("POLYGON" in cell[:30].upper() for row in header.sample[:2] for cell in row):
        return Content.REGIONS
    has_points = {"latitude", "coordinates"} & header.places.keys()
    if find_outlines(header) and not has_points:
        return Content.REGIONS
    as_log = tables.find_header(sheets, messages.FIELDS, messages.REQUIRED, choices, any_sheet=True)
    if messages.is_a_log(as_log) or messages.has_one_column(sheets, choices):
        return Content.MESSAGES
    as_sites = tables.find_header(sheets, sites.FIELDS, sites.REQUIRED, choices, any_sheet=True)
    if sites.counts_places(as_sites):
        return Content.SITES
    if of_the_watch := _of_the_watch(sheets, header, choices):
        return of_the_watch
    # Reports too speak of shelters and water.
    is_other = {"title", "description", "date", "people", "approved", "skills"} & {
        name for name, held in header.places.items() if held != as_sites.places.get("name")
    }
    if not is_other and sites.names_sites(as_sites):
        return Content.SITES
    people, events = (
        sum(weights.get(name, 0) for name in columns.propose(header.cells, [], FIELDS[content]))
        for content, weights in ((Content.VOLUNTEERS, _OF_PEOPLE), (Content.REPORTS, _OF_REPORTS))
    )
    # Names and phones alone fit a list of callers as well as one of volunteers.
    events += 2 * any(re.search(report_fields.WHAT_IS_WRONG, fold(each)) for each in header.cells)
    as_residents = tables.find_header(
        sheets, residents.FIELDS, residents.REQUIRED, choices, any_sheet=True
    )
    is_register = residents.is_register(as_residents)
    wanted = (amounts.is_of_amounts(header, n, of_people=True) for n in range(len(header.cells)))
    events += 2 * any(wanted)
    if is_register and events <= 1:
        return Content.RESIDENTS
    if (is_register and events < _OF_REPORTS["private"]) or (
        is_register is None and people > events
    ):
        raise _whose_list()
    return Content.VOLUNTEERS if people > max(1, events) else Content.REPORTS


def is_the_other_list(data: bytes, content: Content, choices: Choices) -> bool:
    """Whether a file given as volunteers is plainly a register, or the reverse."""
    if content not in (Content.VOLUNTEERS, Content.RESIDENTS):
        return False
    sheets = grids(data, choices.sheet, tables.MOST_ROWS)
    found = tables.find_header(
        sheets, residents.FIELDS, residents.REQUIRED, choices, any_sheet=True
    )
    is_register = residents.is_register(found)
    if content is Content.VOLUNTEERS:
        return is_register is True
    return is_register is False and residents.offers_help(found)


def _whose_list() -> Doubt:
    options = {
        Content.RESIDENTS.value: _("Residents who may need help"),
        Content.VOLUNTEERS.value: _("Volunteers"),
        Content.REPORTS.value: _("Reports"),
    }
    text = _("I cannot tell whether these people give help, or may need it.")
    return Doubt(text, Question(Topic.CONTENT, options))


def _of_the_watch(
    sheets: list[Grid], as_reports: tables.Header, choices: Choices
) -> Content | None:
    """Recognise a table of watch points or of their readings."""
    header = tables.find_header(sheets, points.FIELDS, points.REQUIRED, choices, any_sheet=True)
    has_place = {"latitude", "coordinates"} & header.places.keys()
    if has_place and len({"unit", "every", "warning", "danger"} & header.places.keys()) > 1:
        return Content.POINTS
    header = tables.find_header(sheets, readings.FIELDS, readings.REQUIRED, choices, any_sheet=True)
    if not any(header.places.keys() >= set(names) for names in readings.REQUIRED):
        return None
    is_vague = fold(header.cells[header.places["point"][0]]) not in _NAMES_OF_A_POINT
    tells_more = {"category", "description", "latitude", "phone"} & as_reports.places.keys()
    return None if "category" in tells_more or (is_vague and tells_more) else Content.READINGS
