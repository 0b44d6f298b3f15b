"""Telling those who were ordered to leave, and their groups, that their shelter has gone."""

from datetime import datetime

import numpy as np
from numpy.typing import NDArray
from sqlmodel import Session, col, select

from core import notices, preferences
from core.alerts import audience, threats
from core.geometry import Points
from core.sites import nearest
from core.sites.notices import ShelterGone, ShelterGonePosted
from core.sites.wants import Want
from storage.queues.outbox import Address
from storage.tables import Warned
from storage.tables.sites import Site, SiteState

_OFFERED = "shelters_offered"
AT_ONCE = 1_000  # places, so that memory does not grow with places times shelters


def redirect(db: Session, site: Site, now: datetime) -> None:
    """Tell everyone for whom this is the nearest open shelter. Call it before the site changes."""
    if threats.orders_to_leave(db, now):
        ids, shelters = nearest.open_sites(db, Want.SHELTER, now)
        if site.id in ids:
            _tell(db, site, ids.index(site.id), shelters, now)


def review(db: Session, now: datetime) -> None:
    """Tell people of a shelter that nobody has closed, but that can no longer be used.

    A danger may have reached it, its hours may have ended, or it may have been made private.
    """
    before = preferences.get(db, _OFFERED) or []
    has_orders = bool(threats.orders_to_leave(db, now))
    ids = nearest.open_sites(db, Want.SHELTER, now)[0] if has_orders else []
    if ids == before:
        return
    preferences.put(db, _OFFERED, ids)
    if has_orders and (lost := set(before) - set(ids)):
        sites = db.exec(select(Site).where(col(Site.id).in_(before))).all()
        offered = [each for each in sites if each.state is SiteState.OPEN and not each.removed]
        for n, site in enumerate(offered):
            if site.id in lost:
                _tell(db, site, n, Points.of(offered), now)


def _tell(db: Session, site: Site, own: int, shelters: Points, now: datetime) -> None:
    def is_nearest(places: Points) -> NDArray[np.bool_]:
        km = places.km_to(shelters)
        return np.asarray((km.argmin(axis=1) == own) & (km[:, own] <= nearest.WITHIN_KM))

    known, people, groups = audience.places(db, now), set[int](), {}
    for each in threats.orders_to_leave(db, now):
        assert each.outline
        for group, middle in audience.groups(db, each.outline):
            if is_nearest(Points.of([middle]))[0]:
                groups[group.chat_id] = ShelterGonePosted(site_id=site.id, near=middle)
        warned = set(db.exec(select(Warned.person_id).filter_by(threat_id=each.threat.id)))
        found = [row for row in audience.inside(db, each.outline, known) if row[0] in warned]
        for start in range(0, len(found), AT_ONCE):
            some = found[start : start + AT_ONCE]
            people |= {some[n][0] for n in is_nearest(Points.of(some)).nonzero()[0]}
    for chat_id, notice in groups.items():
        notices.post(db, [Address(chat_id)], notice)
    notices.send_each(db, sorted(people), ShelterGone(site_id=site.id))
