"""What every detail panel shares: its address, its place on the map, and its history."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from fastapi import HTTPException, Response
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.text import report_cards, terms
from bot.web import layers
from bot.web.forms import Form
from bot.web.map_tiles import backdrop
from bot.web.sign_in import AdminRequest
from config.errors import Refused
from core.authority import Forbidden
from core.history import Event
from core.incidents import current
from storage.values import Position

T = TypeVar("T")
Again = Callable[[Form, str | None], Response]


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
        history=[
            (terms.clock(incident, e.at, now), report_cards.event(db, e, now)) for e in history
        ],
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
