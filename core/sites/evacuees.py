"""Telling those who were ordered to leave, and their groups, that their shelter has gone."""

from datetime import datetime

from sqlmodel import Session, select

from core import notices
from core.alerts import audience, threats
from core.geometry import Points
from core.sites import nearest
from core.sites.notices import ShelterGone, ShelterGonePosted
from core.sites.wants import Want
from storage.queues.outbox import Address
from storage.tables import Warned
from storage.tables.sites import Site

AT_ONCE = 1_000  # places, so that memory does not grow with places times shelters


def redirect(db: Session, site: Site, now: datetime) -> None:
    """Tell everyone for whom this is the nearest open shelter. Call it before the site changes."""
    orders = threats.orders_to_leave(db, now)
    if not orders:
        return
    ids, shelters = nearest.open_sites(db, Want.SHELTER, now)
    if site.id not in ids:
        return
    known, own, people = audience.places(db, now), ids.index(site.id), set[int]()
    groups = {}
    for each in orders:
        assert each.outline
        for group, middle in audience.groups(db, each.outline):
            if site in nearest.closest(db, Want.SHELTER, middle, now, 1):
                groups[group.chat_id] = ShelterGonePosted(site_id=site.id, near=middle)
        warned = set(db.exec(select(Warned.person_id).filter_by(threat_id=each.threat.id)))
        found = [row for row in audience.inside(db, each.outline, known) if row[0] in warned]
        for start in range(0, len(found), AT_ONCE):
            some = found[start : start + AT_ONCE]
            km = Points.of(some).km_to(shelters)
            is_theirs = (km.argmin(axis=1) == own) & (km[:, own] <= nearest.WITHIN_KM)
            people |= {some[n][0] for n in is_theirs.nonzero()[0]}
    for chat_id, notice in groups.items():
        notices.post(db, [Address(chat_id)], notice)
    notices.send_each(db, sorted(people), ShelterGone(site_id=site.id))
