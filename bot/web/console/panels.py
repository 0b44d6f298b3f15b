"""What every detail panel shares: its address, its place on the map, and its history."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import Any, TypeVar

from fastapi import HTTPException, Response
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.text import terms
from bot.web import layers
from bot.web.forms import Form
from bot.web.map_tiles import backdrop
from bot.web.sign_in import AdminRequest
from config.errors import Refused
from config.language import N_, _
from core.authority import Forbidden
from core.history import Event
from core.incidents import current
from storage.tables import Assignment, AuditEntry, Report, Sos
from storage.values import Position

T = TypeVar("T")
Again = Callable[[Form, str | None], Response]
_WORK = {
    "made_at": N_("Offered to {name}: {work}"),
    "accepted_at": N_("{name} accepted"),
    "arrived_at": N_("{name} arrived"),
    "ended_at": N_("{name}: {state}"),
}


def show(
    visit: AdminRequest,
    db: Session,
    template: str,
    address: str,
    title: str,
    /,
    at: Position | BaseGeometry | None = None,
    lit: Iterable[layers.Feature] = (),
    history: Sequence[Event] = (),
    **values: Any,
) -> Response:
    """Answer with a panel, or with a whole page round it if its address was opened by itself.

    The map lights `at`, and any features in `lit`.
    """
    now, incident = visit.site.now(), current.latest(db)
    shapes = [*([layers.feature("lit", at, title)] if at else []), *lit]
    return visit.page(
        f"panels/{template}",
        422 if "form" in values and values["form"].faults else 200,
        **{"db": db, "address": address, "here": address, "title": title, "lit": shapes},
        history=[(terms.clock(incident, e.at, now), _told(db, e, now)) for e in history],
        **values,
        **backdrop(db),
    )


def gone(visit: AdminRequest, db: Session, address: str, title: str, why: str) -> Response:
    """Answer with the panel of something that has been removed, or has ended."""
    return show(visit, db, "facts", address, title, facts=[why], links={})


def attempt(form: Form, act: Callable[[], Response | None], again: Again) -> Response:
    """Act on a form. If it is refused, or `act` returns None, show it `again` as it was typed."""
    try:
        return act() or again(form, None)
    except Forbidden:
        raise
    except Refused as why:
        return again(form, str(why))


def row(db: Session, table: type[T], row_id: int) -> T:
    if (found := db.get(table, row_id)) is None:
        raise HTTPException(404)
    return found


def _told(db: Session, event: Event, now: datetime) -> str:
    match it := event.row:
        case AuditEntry():
            return " ".join(terms.logged(db, it, now)[1:])
        case Report():
            return _("{report} came in", report=it.reference)
        case Sos():
            said = (
                N_("SOS from {name}") if event.what == "at" else N_("The SOS from {name} is over.")
            )
            return _(said, name=terms.name_of(db, it.person_id))
        case Assignment():
            name, state = terms.name_of(db, it.person_id), _(terms.STATES[it.state])
            return _(_WORK[event.what], name=name, work=terms.work(db, it), state=state)
    outcome = _(terms.RESULTS[it.outcome]) if it.outcome else ""
    said = _("Stop {n}: {outcome}", n=it.number, outcome=outcome)
    return f"{said} {terms.quoted(it.note or '', 200)}"
