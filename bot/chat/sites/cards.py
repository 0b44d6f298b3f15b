"""A site's card, from which its keepers and the admins update it."""

from datetime import datetime

from sqlmodel import Session

from bot.chat.engine.turn import Turn
from bot.text import delivery_lines, place_lines, site_lines, terms
from bot.text.buttons import Rows, back, button
from config.language import _
from core.sites import conditions, keepers, whiteboard
from core.sites.conditions import Condition
from storage.tables import Person
from storage.tables.sites import Site, SiteKind


def is_counted(site: Site) -> bool:
    return site.kind is SiteKind.SHELTER or site.capacity is not None


def text(db: Session, site: Site, reader: Person, now: datetime) -> str:
    [condition] = conditions.of(db, [site], now)
    people = [terms.contact(db, e.id) for e in keepers.of(db, site.id)] if reader.is_admin else []
    return terms.lines(
        *site_lines.facts(site, condition, now),
        *delivery_lines.stock(db, site, now),
        terms.capital(place_lines.place(db, site.position)),
        _("Keepers: {names}", names=terms.some(people, 5)) if people else None,
        _("It is private: I show it to nobody else.") if site.private else None,
        None if condition is Condition.OPEN else _("I send nobody there now."),
    )


def buttons(db: Session, site: Site, reader: Person) -> Rows:
    states = [button(_(e), "site_is", site.id, state) for state, e in site_lines.STATES.items()]
    count = button(_("How many are there"), "site_count", site.id) if is_counted(site) else None
    last = [button(_("Stop keeping it"), "ask_leave_site", site.id)]
    if reader.is_admin:
        last = [
            button(_("Keepers"), "site_keepers", site.id),
            button(_("Change"), "change_site", site.id),
            *back("sites", 0),
        ]
    has = (
        button(_("What it has"), "site_stock", site.id) if whiteboard.is_offered(db, site) else None
    )
    return [states, [count, has, button(_("What it lacks"), "site_lacks", site.id)], last]


def show(turn: Turn, site: Site, note: str | None = None) -> None:
    body = terms.lines(note, "", text(turn.db, site, turn.person, turn.now))
    turn.show(body, heading=site.name, buttons=buttons(turn.db, site, turn.person))


def welcome(site: Site) -> str:
    return terms.lines(
        _("You keep this site now. When it changes, press below, or send /site at any time."),
        _("To say how many people are there, send only the number.") if is_counted(site) else None,
    )
