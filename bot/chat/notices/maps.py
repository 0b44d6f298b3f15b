"""The map of the whole incident. Only admins see its stops, since many are people's homes."""

from collections.abc import Iterable, Sequence
from functools import partial

from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.chat import terms
from bot.chat.notices.wording import Reader, words
from bot.messages import Drawing, Part, Text
from bot.pictures import coverage_map
from bot.pictures.backdrop import Backdrop
from config.language import _
from core import preferences
from core.incidents import atlas, coverage, terrain
from core.notices import Notice
from storage.db import folder_of
from storage.tables import Incident, Volunteer
from storage.values import Danger, Position

MOST_NAMED = 6  # of 60 characters each, within a caption's 1,024


class DisasterMap(Notice):
    incident_id: int


def backdrop(db: Session) -> Backdrop:
    servers = preferences.servers(db)
    url, credit = servers.get("tiles_url"), servers.get("tiles_credit") or ""
    return Backdrop(folder_of(db), url, credit, preferences.contact(db))


def zones(db: Session, incident: Incident) -> list[tuple[BaseGeometry, bool]]:
    every = terrain.zones(db, incident.id)
    return [(terrain.area(each).outline, each.danger is Danger.NO_ENTRY) for each in every]


def drawing(
    db: Session,
    incident: Incident,
    regions: Sequence[coverage.Coverage],
    *,
    with_stops: bool,
    you: Position | None = None,
) -> Drawing:
    outlines = {region.id: atlas.outline(region) for region in atlas.regions_of(db, incident.id)}
    marks = coverage.marks(db, incident) if with_stops else []
    waiting = sorted((each for each in regions if each.waiting), key=lambda each: -each.waiting)
    caption = _("Every region is covered for now.")
    if waiting:
        names = terms.some((region.name for region in waiting), MOST_NAMED)
        caption = _("Most is waiting in: {regions}.", regions=names)
    return Drawing(
        partial(
            coverage_map.draw, incident.name, regions, outlines, marks, you, zones(db, incident)
        ),
        caption,
    )


@words(DisasterMap)
def disaster_map(reader: Reader, notice: DisasterMap) -> Iterable[Part]:
    incident = reader.db.get_one(Incident, notice.incident_id)
    volunteer = reader.db.get(Volunteer, reader.actor.person_id)
    if regions := coverage.by_region(reader.db, incident):
        is_admin = bool(reader.person and reader.person.is_admin)
        you = volunteer.position if volunteer else None
        yield drawing(reader.db, incident, regions, with_stops=is_admin, you=you)
    else:
        yield Text(_("The coordinators have not marked the area yet. Try again later."))
