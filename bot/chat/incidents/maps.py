"""The map of the whole incident. Only admins see its stops, since many are people's homes."""

from collections.abc import Iterable, Sequence
from functools import partial

from sqlmodel import Session

from bot.chat.engine import map_layers
from bot.chat.engine.notice_renderers import renders
from bot.messages import Drawing, Part, Text
from bot.pictures import coverage_map
from bot.text import terms
from bot.text.recipient import Recipient
from config.language import _
from core.incidents import coverage, region_lookup
from core.notices import Notice
from storage.tables import Incident, Volunteer
from storage.values import Position

MOST_NAMED = 6  # of 60 characters each, within a caption's 1,024


class DisasterMap(Notice):
    incident_id: int


def drawing(
    db: Session,
    incident: Incident,
    regions: Sequence[coverage.Coverage],
    *,
    with_stops: bool,
    you: Position | None = None,
) -> Drawing:
    outlines = {r.id: region_lookup.outline(r) for r in region_lookup.regions_of(db, incident.id)}
    marks = coverage.marks(db, incident) if with_stops else []
    waiting = sorted((each for each in regions if each.waiting), key=lambda each: -each.waiting)
    caption = _("Every region is covered for now.")
    if waiting:
        names = terms.some((region.name for region in waiting), MOST_NAMED)
        caption = _("Most is waiting in: {regions}.", regions=names)
    zones, under = map_layers.zones(db, incident), map_layers.backdrop(db)
    draw = partial(coverage_map.draw, incident.name, regions, outlines, marks, you, zones, under)
    return Drawing(draw, caption)


@renders(DisasterMap)
def disaster_map(reader: Recipient, notice: DisasterMap) -> Iterable[Part]:
    incident = reader.db.get_one(Incident, notice.incident_id)
    volunteer = reader.db.get(Volunteer, reader.actor.person_id)
    if regions := coverage.by_region(reader.db, incident):
        is_admin = bool(reader.person and reader.person.is_admin)
        you = volunteer.position if volunteer else None
        yield drawing(reader.db, incident, regions, with_stops=is_admin, you=you)
    else:
        yield Text(_("The coordinators have not marked the area yet. Try again later."))
