"""Offers to redraw compass wedges from the map, shows the choices, and does it."""

from collections.abc import Iterable
from functools import partial

from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.chat.engine import actions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.notice_renderers import renders
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Turn
from bot.messages import Part, Text
from bot.text import terms
from bot.text.buttons import back, button, button_rows
from bot.text.recipient import Recipient
from config.errors import Refused
from config.language import _
from core import redrawing, tasks
from core.authority import Actor
from core.incidents import current, region_lookup, wedges
from core.maps import dividing, street_map
from core.maps.dividing import NEIGHBOURHOODS, Parts


class Redraw(tasks.Task):
    region_id: int  # the first of the wedges
    by_neighbourhoods: bool | None = None  # None to show the choices


@renders(wedges.RedrawOffered, for_admins=True)
def offered(reader: Recipient, notice: wedges.RedrawOffered) -> Iterable[Part]:
    for each in wedges.standing(reader.db):
        if each.id == notice.region_id:
            yield Text(
                _(
                    "With the map, I can redraw {names} as places that locals know.",
                    names=terms.some((region.name for region in each.regions), 4),
                ),
                buttons=button_rows([[button(_("Show me"), "redraw", each.id)]]),
            )


@admin_action("redraw")
def show_choices(turn: Turn, region_id: int) -> None:
    _begin(turn, Redraw(region_id=region_id))


@admin_action("redraw_now")
def redraw(turn: Turn, region_id: int, by_neighbourhoods: bool) -> None:
    _begin(turn, Redraw(region_id=region_id, by_neighbourhoods=by_neighbourhoods))


def _begin(turn: Turn, task: Redraw) -> None:
    redrawing.wedges_of(turn.db, turn.actor, task.region_id)
    tasks.add(turn.db, turn.person.id, task, turn.now)
    turn.show(_("Reading the map…"))


@task_handler(Redraw)
async def work_out(context: TaskContext, actor: Actor, task: Redraw) -> Finish:
    def look(db: Session) -> tuple[BaseGeometry, dict[int, BaseGeometry], list[str]]:
        found = redrawing.wedges_of(db, actor, task.region_id)
        old = {each.id: region_lookup.outline(each) for each in found.regions}
        standing = region_lookup.regions_of(db, current.require(db).id)
        return found.outline(), old, [each.name for each in standing if each.id not in old]

    outline, old, taken = await context.database.reading(look)
    ways = {None: (NEIGHBOURHOODS, len(old)), True: (NEIGHBOURHOODS,), False: (len(old),)}
    found, wanted = street_map.find(context.database.folder), ways[task.by_neighbourhoods]
    made = await context.compute(dividing.divide, found, outline, wanted, taken) if found else {}
    if not made:
        raise Refused(_("The map has too little there to redraw the regions."))
    if task.by_neighbourhoods is None:
        return partial(_show, task.region_id, made)
    parts = await context.compute(redrawing.compare, old, made[wanted[0]])

    def finish(turn: Turn) -> None:
        redrawing.redraw(turn.db, turn.actor, task.region_id, parts, turn.now)
        turn.say(_("The regions are redrawn. Check their hazards, and who is on duty for each."))
        actions.run(turn, "regions", 0)

    return finish


def _show(region_id: int, made: dict[int, Parts], turn: Turn) -> None:
    labels = {
        way: _("{n} sectors", n=way) if way else _("{n} neighbourhoods", n=len(parts))
        for way, parts in made.items()
    }
    turn.show(
        terms.lines(
            *(f"{labels[way]}: {terms.some(parts, 12)}" for way, parts in made.items()),
            "",
            _("Tours go on. Reports, stops, hazards, duty and groups move to the new regions."),
        ),
        heading=_("Redraw the regions?"),
        buttons=[
            *([button(label, "redraw_now", region_id, not way)] for way, label in labels.items()),
            back("regions", 0),
        ],
    )
