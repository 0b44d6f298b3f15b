"""Words the sample rows of an import's preview, as a table."""

from datetime import datetime
from enum import Enum
from typing import Any

from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.text import register_lines, site_lines, terms
from config.language import N_, _, number
from core import geometry
from core.exchange.import_summary import ImportSummary
from core.incidents import current
from storage.tables.register import Frailty
from storage.tables.sites import SiteKind, SiteState
from storage.values import Category, Danger, Travel, VolunteerType

LONGEST_CELL = 120
_WORDS: dict[type, Any] = {
    Danger: {Danger.NO_ENTRY: N_("No entry"), Danger.CAUTION: N_("Caution")},
    Frailty: register_lines.FRAILTIES,
    SiteKind: site_lines.KINDS,
    SiteState: site_lines.STATES,
    Travel: terms.TRAVEL,
    VolunteerType: terms.TYPES,
}


def table(db: Session, tally: ImportSummary) -> tuple[list[str], list[list[str]]]:
    """Return the headings and the rows. A column that is empty in all of them is left out."""
    worded = {
        n: {label: _cell(db, value) for label, value in cells.items()}
        for n, cells in sorted(tally.sample.items())
    }
    filled = {label for cells in worded.values() for label, text in cells.items() if text}
    labels = [each for each in next(iter(worded.values()), ()) if each in filled]
    rows = [
        [
            f"{n}: {_('changed') if n in tally.changed else _('new')}",
            *map(cells.__getitem__, labels),
        ]
        for n, cells in worded.items()
    ]
    return [_("Row"), *map(_, labels)], rows


def _cell(db: Session, value: Any) -> str:
    match value:
        case None | False:
            return ""
        case True:
            return _("Yes")
        case Category():
            return terms.category(value)
        case Enum():
            return _(_WORDS[type(value)][value])
        case list():
            return ", ".join(_cell(db, e) if isinstance(e, Enum) else _(e.name) for e in value)
        case float():
            return number(value, ".10g")
        case datetime():
            local = current.local(current.latest(db), value) if value.tzinfo else value
            return f"{terms.date_of(local)} {local:%Y %H:%M %Z}".strip()
        case BaseGeometry():
            return f"{_('{n:,.2f} km²', n=geometry.area_km2(value))} ({geometry.centre(value)})"
    return terms.clip(str(value), LONGEST_CELL)
