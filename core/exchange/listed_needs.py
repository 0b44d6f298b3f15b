"""Giving a list of households its needs: from its columns of amounts, or by the admin's word."""

from dataclasses import replace

from sqlmodel import Session

from config.errors import Refused
from config.language import N_, _
from core import distress_words
from core.exchange import case_rows
from core.exchange.case_rows import Kinds
from core.exchange.import_summary import ImportSummary
from core.needs import kinds, templates
from storage.formats.cases import CaseCells, NeedCells
from storage.formats.reports import ReportFile, ReportRow
from storage.text import fold
from storage.values import DISBELIEVED, Category, NeedKind


def given(db: Session, file: ReportFile) -> ReportFile:
    """Return the file with a case for each open row that is known to need something."""
    if not (file.need or "quantity" in file.mapping) or any(row.case for row in file.rows):
        return file
    known = case_rows.known_kinds(db)
    if file.need and fold(file.need) not in known:
        text = N_("I know no need called “{name}”. I know: {known}.")
        raise Refused(_(text, name=file.need[:30], known=", ".join(choices(db).values())))
    return replace(file, rows=[_with_needs(row, file.need, known) for row in file.rows])


def explain(db: Session, file: ReportFile, new: list[ReportRow], tally: ImportSummary) -> None:
    """Say in a summary what the new rows need, and ask if the file does not say."""
    is_said = {"category", "needs", "work_type"} & file.mapping.keys()
    has_needs = any(row.case for row in file.rows)
    if file.need or not (is_said or has_needs):
        tally.needs = choices(db)
    if file.need:
        name = choices(db).get(file.need, file.need)
        tally.remarks.append(_("They all need: {need}.", need=name))
    elif new and not (is_said or has_needs):
        tally.remarks.append(_("No column gives a category, so all count as Other."))
    waiting = [row for row in new if not (row.closed or row.belief in DISBELIEVED)]
    if "quantity" in file.mapping and has_needs:
        text = N_("With no amount of anything that I know: {n:,} ({rows}).")
        tally.note(text, [row.number for row in waiting if not row.case])
    sightings = [row.number for row in waiting if not row.private]
    if 2 * len(sightings) < len(waiting):
        text = N_("Not requests for help, so nobody counts as waiting there: {n:,} ({rows}).")
        tally.note(text, sightings)


def choices(db: Session) -> dict[str, str]:
    """List the kinds of need, things first, each with its label."""
    every = sorted(templates.every(db).values(), key=lambda each: not each.unit)
    return {each.name: _(each.name) for each in every}


def _with_needs(row: ReportRow, for_all: str, known: Kinds) -> ReportRow:
    def name_of(said: str) -> str:
        kind, template = known[fold(said)]
        return said if template else kind.value

    supplies = distress_words.supplies_in(row.labels)
    meant = for_all or (supplies[0] if len(supplies) == 1 else "")
    quantities: dict[str, int | None] = {name_of(for_all): None} if for_all else {}
    for of, quantity in row.amounts:
        if said := of if fold(of) in known else meant:
            quantities[name_of(said)] = quantity
    listed = {name: n for name, n in quantities.items() if n != 0}
    if not listed or row.closed or row.belief in DISBELIEVED:
        return row
    ours = {known[fold(name)][0] for name in listed}
    found = {*row.categories} - {Category.OTHER} | {kinds.CATEGORY_OF[each] for each in ours}
    categories = tuple(each for each in Category if each in found)
    # Its category and its words may ask for more, as "needs insulin" does.
    asked = {*ours, *supplies, *kinds.asked_for(row.title, row.text, is_from_a_file=True)}
    more = (each for each in kinds.wanted(categories, (), asked) if each is not NeedKind.OWN)
    listed |= {each.value: None for each in more if each.value not in quantities}
    needs = [NeedCells(name, quantity=n) for name, n in listed.items()]
    return replace(row, categories=categories, case=CaseCells(needs, has_categories=True))
