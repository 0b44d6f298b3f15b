"""The export of answers: a row for each visit, job or reading, and a column for each question."""

from collections.abc import Sequence

from sqlmodel import col, select

from core.authority import Actor
from core.exchange import sheets
from core.exchange.sheets import Source
from core.questions import counts, lists
from core.questions.counts import Filled
from storage.formats.exporting import Listing
from storage.tables import Answer, Person, Question, Report
from storage.values import QuestionKind

_HEADER = "visit list time region kind place latitude longitude position_is_approximate outcome "
_HEADER += "complete reference"


def answers(source: Source, actor: Actor) -> Listing:
    db, homes = source.db, sheets.home_reports(source)
    used = {each.id: each.name for each in counts.answered_lists(db, actor, source.incident)}
    header = (_HEADER + " volunteer" * source.personal).split()
    columns: dict[str, Question] = {}
    for list_id, name in used.items():
        for question in lists.questions_of(db, list_id):
            if source.personal or question.kind not in (QuestionKind.TEXT, QuestionKind.PHOTO):
                is_clear = len(used) == 1 and question.name not in header
                columns[question.name if is_clear else f"{name}/{question.name}"] = question
    placed = select(Report.id, Report.stop_id).where(Report.incident_id == source.incident.id)
    at_stops = db.exec(placed.where(col(Report.stop_id).is_not(None))).all()
    # A household may have moved on to a new stop, so a stop with no report counts as a home.
    public = {stop for _id, stop in at_stops} - {stop for id_, stop in at_stops if id_ in homes}
    names = dict(db.exec(select(Person.id, Person.name)).all()) if source.personal else {}

    def is_a_home(each: Filled) -> bool:
        stop, job = each.place.stop, each.place.job
        if job:
            return job.at_home or job.report_id in homes
        return bool(stop and (each.sheet.report_id or not (stop.survey or stop.id in public)))

    def row(each: Filled) -> list[object]:
        sheet, place, at = each.sheet, each.place, each.place.position
        coarse = not source.personal and is_a_home(each)
        kind = "stop" if place.stop else "job" if place.job else "point" if place.point else ""
        named = place.job.reference if place.job else place.point.name if place.point else ""
        cells = {
            **{"visit": sheet.id, "list": used[sheet.list_id], "time": source.local(sheet.at)},
            **{"region": source.names.get(sheet.region_id), "kind": kind},
            "place": f"stop {place.stop.id}" if place.stop else named,
            **sheets.place_cells(at.lat if at else None, at.lon if at else None, coarse),
            "outcome": place.visit.outcome if place.visit else None,
            "complete": "yes" if sheet.complete else "no",
            "reference": sheet.report_id and f"R{sheet.report_id}",
            "volunteer": names.get(sheet.person_id or 0),
        }
        given = (_cell(each.answers.get(question.id, ())) for question in columns.values())
        return [*(cells[name] for name in header), *given]

    rows = [row(each) for each in counts.filled(db, actor, source.incident)[::-1]]
    return Listing("Answers", [*header, *columns], rows)


def _cell(given: Sequence[Answer]) -> object:
    if not given:
        return None
    first = given[0]
    if first.number is not None:
        return int(first.number) if first.number.is_integer() else first.number
    if first.file_id:
        return f"/console/media/field-{first.file_id} {first.text}".strip()
    return first.text or "; ".join(each.option for each in given)
