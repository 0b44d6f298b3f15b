"""Making a file's cases consistent, and turning them into the columns of needs and households."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from sqlmodel import Session

from config.language import N_, _
from core.authority import Actor
from core.exchange import case_facts
from core.households import handovers, vulnerability
from core.households.states import EMERGENCY_SERVICES
from core.needs import kinds, templates
from core.reports import screening
from storage.formats.cases import (
    DROPPED,
    HANDED_OVER,
    MET,
    OPEN,
    PLANNED,
    CaseCells,
    NeedCells,
    plain_name,
)
from storage.formats.reports import ReportFile, ReportRow
from storage.text import fold
from storage.values import Category, Closure, NeedKind

NEW_KINDS = N_("New kinds of need: {names}. Check their templates.")
UNKNOWN_VULNERABLE = N_("Not understood under vulnerable, and left out: {names}. I know: {known}.")
_REASONS = (Closure.CALLED_OFF, Closure.REJECTED, Closure.VOTED_DOWN, Closure.SILENCE)
_GRAMS = 1_000  # for a new kind of thing, until an admin says

Kinds = Mapping[str, tuple[NeedKind, str | None]]  # by folded name, with the template's key


def known_kinds(db: Session) -> Kinds:
    found: dict[str, tuple[NeedKind, str | None]] = {}
    built_in = {kind.value: kind for kind in NeedKind if kind is not NeedKind.OWN}
    for key, template in templates.every(db).items():
        kind = (built_in[key], None) if key in built_in else (NeedKind.OWN, key)
        found[fold(template.name)] = found[fold(_(template.name))] = kind
    return found | {name: (kind, None) for name, kind in built_in.items()}


def prepared(db: Session, file: ReportFile) -> tuple[ReportFile, dict[str, str], list[str]]:
    """Return the file with its cases made consistent.

    With it come the new kinds of need, each with its unit, and the unknown words for vulnerable.
    """
    if not any(row.case for row in file.rows):
        return file, {}, []
    known, stored = known_kinds(db), templates.every(db)
    names = {
        name: plain_name(stored[key].name) if key else kind.value
        for name, (kind, key) in known.items()
    }
    who = {fold(said): key for key, e in vulnerability.KINDS.items() for said in (key, e, _(e))}
    new, unknown, rows = dict[str, str](), dict[str, None](), []
    for row in file.rows:
        case = deepcopy(row.case)  # a preview may be followed by an import of the same rows
        assert case
        for need in case.needs:
            need.name = names.setdefault(fold(need.name), plain_name(need.name))
            if fold(need.name) not in known:
                new[need.name] = new.get(need.name) or need.unit
        if said := case.vulnerable:
            unknown |= dict.fromkeys(each for each in said if fold(each) not in who)
            keys = dict.fromkeys(who[fold(each)] for each in said if fold(each) in who)
            case.vulnerable = list(keys) or None
        rows.append(_with_case(row, case, known))
    return replace(file, rows=rows), new, list(unknown)


def add_kinds(db: Session, actor: Actor, new: Mapping[str, str], now: datetime) -> None:
    known = known_kinds(db)
    for name, unit in new.items():
        if fold(name) not in known:
            things = {"unit": unit, "grams": _GRAMS} if unit else {}
            templates.add(db, actor, {"name": name, **things}, now)


def first_needs(row: ReportRow, now: datetime) -> list[NeedCells]:
    """List a new case's needs. One that is between daily deliveries waits for the next."""
    needs = row.case.needs if row.case else []
    if row.closed or any(each.state not in (MET, DROPPED) for each in needs):
        return needs
    daily = {each.name: each for each in needs if each.daily and each.state == MET}
    return needs + [replace(each, state=OPEN, since=now) for each in daily.values()]


def need_columns(
    row: ReportRow, need: NeedCells, known: Kinds, zone: ZoneInfo, now: datetime
) -> dict[str, Any]:
    assert row.case
    kind, template = known[fold(need.name)]
    since = in_utc(need.since or row.at, zone) or now
    return {
        **{"kind": kind, "template": template, "added": True, "since": min(since, now)},
        **{"urgency": kinds.urgency_of(kind, True), "note": need.note},
        **{"quantity": need.quantity, "daily": need.daily or None},
        "reached_at": in_utc(row.case.reached_at, zone),
        **closure_columns(row.case, need, zone, now),
    }


def closure_columns(
    case: CaseCells, need: NeedCells, zone: ZoneInfo, now: datetime
) -> dict[str, Any]:
    if need.state not in (MET, DROPPED):
        return {"closure": None, "closed_at": None}
    reasons = (each for each in _REASONS if case.state == DROPPED and each == case.reason)
    closure = Closure.DONE if need.state == MET else next(reasons, Closure.DROPPED)
    at = in_utc(need.closed_at or case.closed_at, zone) or now
    return {"closure": closure, "closed_at": min(at, now)}


def home_columns(
    row: ReportRow, zone: ZoneInfo, now: datetime
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each fact about a home, with the columns of `Household` that hold it."""
    case = row.case
    assert case
    start, end = case.hours or (None, None)
    yield "vulnerable", {"vulnerable": case.vulnerable}
    yield "hours", {"home_from": start, "home_until": end}
    given_at = None if case.consents is None else now
    yield "consents", {"consents": case.consents, "consent_at": given_at, "witness_id": None}
    # No handover holds up an emergency, which is only ever passed on.
    name = None if is_passed_on(row) else case.handed_to or None
    check_at = in_utc(case.check_at, zone) or now + timedelta(days=handovers.USUAL_DAYS)
    handover = {"handed_to": name, "handed_at": name and now, "check_at": name and check_at}
    yield "handed_to", handover | {"set_aside": bool(name), "check_raised": None}


def is_passed_on(row: ReportRow) -> bool:
    to = row.case and row.case.handed_to
    return bool(to) and (to == EMERGENCY_SERVICES or Category.EMERGENCY in row.categories)


def in_utc(moment: datetime | None, zone: ZoneInfo) -> datetime | None:
    return moment and moment.replace(tzinfo=moment.tzinfo or zone).astimezone(UTC)


def _with_case(row: ReportRow, case: CaseCells, known: Kinds) -> ReportRow:
    if case.needs and not case.has_categories:
        found = (known.get(fold(each.name), (NeedKind.OWN, None))[0] for each in case.needs)
        categories = {kinds.CATEGORY_OF[each] for each in found}
        row = replace(row, categories=tuple(each for each in Category if each in categories))
        if screening.is_unnamed_emergency(row):
            row = replace(row, categories=(Category.EMERGENCY,))
            case.needs.append(NeedCells(NeedKind.RESCUE.value, case.needs[0].state))
    _reconcile(case)
    is_closed = case.state in (MET, DROPPED)
    return replace(row, case=case, closed=is_closed, resolved_at=case.closed_at, belief=None)


def _reconcile(case: CaseCells) -> None:
    """Make a case's state agree with its needs and its handover. Whichever was edited decides."""
    edited = {what for what, _label in case_facts.edited(case)}
    of_needs = {each.state or OPEN for each in case.needs}
    by_needs = OPEN if OPEN in of_needs else MET if MET in of_needs else DROPPED
    is_stated = any(each.state for each in case.needs)
    follows = "state" not in edited and bool({"need_state", "need"} & edited)
    is_open = case.state in (OPEN, PLANNED, HANDED_OVER)
    goes_on = any(each.daily and each.state == MET for each in case.needs)
    if ((case.state is None and is_stated) or follows) and not (is_open and by_needs == OPEN):
        case.state, case.follows_needs = by_needs, follows
    elif case.state in (MET, DROPPED):
        left = [each for each in case.needs if each.state in (None, OPEN)]
        for need in left or (case.needs if "state" in edited and by_needs != case.state else ()):
            need.state = case.state
    elif is_open and by_needs != OPEN and not (goes_on and "state" not in edited):
        for need in [each for each in case.needs if each.state == MET] or case.needs:
            need.state = OPEN
    if is_open and case.state != HANDED_OVER and ("state" in edited or not case.handed_to):
        case.handed_to = ""
