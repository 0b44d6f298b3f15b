"""The picture beside a warning's preview. A region's name does not say where its border runs."""

import zlib
from collections.abc import Iterable
from functools import partial

import shapely
from shapely.geometry.base import BaseGeometry

from bot.chat.engine import map_layers
from bot.chat.engine.conversation import StepContext
from bot.chat.engine.notice_renderers import renders
from bot.messages import Drawing, Part
from bot.pictures import area_map
from bot.text.recipient import Recipient
from config.language import _
from core.incidents import region_lookup, roads
from core.notices import Notice


class AreaShown(Notice):
    title: str
    outline: str  # WKB, in hexadecimal


def show_once(scene: StepContext, title: str, outline: BaseGeometry) -> None:
    """Send the picture, unless this area has had it, or there is no map to draw it on."""
    db, mark = scene.turn.db, zlib.crc32(outline.wkb)
    has_ground = roads.map_of(db) or map_layers.backdrop(db).tiles_url
    if has_ground and scene.answers.get("pictured") != mark:
        scene.answers["pictured"] = mark
        scene.turn.notify(AreaShown(title=title, outline=outline.wkb_hex))


@renders(AreaShown, for_admins=True)
def picture(reader: Recipient, notice: AreaShown) -> Iterable[Part]:
    regions = [(each.name, region_lookup.outline(each)) for each in region_lookup.known(reader.db)]
    outline, under = shapely.from_wkb(notice.outline), map_layers.backdrop(reader.db)
    yield Drawing(
        partial(area_map.draw, notice.title, outline, regions, under),
        _("Only people inside the thick line are warned. Check that it holds all who must be."),
    )
