"""Writing what a site has, which rounds then deliver."""

from datetime import datetime

from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority
from core.authority import Actor
from core.incidents import current
from core.needs import things
from core.sites import directory, keepers, stock_words
from core.stock import lacks
from storage.db import changed
from storage.tables import Site, Stock
from storage.tables.sites import SiteKind


def of(db: Session, site: Site) -> list[Stock]:
    """List the lines of a site's stock that count, in the order of the things."""
    lines = {
        line.thing: line for line, _site in db.exec(things.stocked(db).where(Site.id == site.id))
    }
    return [lines[key] for key in things.every(db) if key in lines] if lines else []


def is_offered(db: Session, site: Site) -> bool:
    """Whether a site's card asks what it has. A shelter's does only once it keeps stock."""
    gives_out = site.kind not in (SiteKind.SHELTER, SiteKind.DESK)
    has_lines = db.exec(select(Stock.thing).where(Stock.site_id == site.id)).first() is not None
    return not site.private and (gives_out or has_lines)


def write(
    db: Session, actor: Actor, site_id: int, text: str, now: datetime, *, adds: bool = False
) -> Site:
    """Set the amount of each thing that the text names, or add to it. Other things stay."""
    site = keepers.kept_by(db, actor, site_id)
    if site.private:
        raise Refused(_("It is private, so I send nobody there to load."))
    known = things.every(db)
    if not (amounts := stock_words.read(text, known)):
        raise Refused(_("Please type your answer as a message."))
    before = {each.thing: each.amount for each in of(db, site)}
    if adds:
        amounts = {key: min(n + before.get(key, 0), stock_words.MOST) for key, n in amounts.items()}
    for thing, amount in amounts.items():
        db.merge(Stock(site_id=site.id, thing=thing, amount=amount, at=now))
    lacks.note_supply(db, [thing for thing, n in amounts.items() if n > before.get(thing, 0)])
    changes = {known[thing].name: (before.get(thing), n) for thing, n in amounts.items()}
    _note(db, actor, site, changes, now)
    return site


def wipe(db: Session, actor: Actor, site_id: int, now: datetime) -> Site:
    """Say that a site keeps no stock, which is not the same as having run out."""
    site = keepers.kept_by(db, actor, site_id)
    changes = {things.every(db)[each.thing].name: (each.amount, None) for each in of(db, site)}
    if changed(db, delete(Stock).where(col(Stock.site_id) == site.id)):
        _note(db, actor, site, changes, now)
    return site


def _note(db: Session, actor: Actor, site: Site, changes: authority.Changes, now: datetime) -> None:
    did = N_("said what {name} has")
    authority.record(db, actor, now, did, about=[site], changes=changes, name=site.name)
    directory.note_change(db)
    if incident := current.find(db):
        current.hasten_round(incident, now)
