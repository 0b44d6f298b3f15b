"""Admin screens for going on and off duty, and for choosing regions."""

from bot.chat.engine.actions import admin_action
from bot.chat.engine.turn import Turn
from bot.messages import Button
from bot.text import duty_lines, terms
from bot.text.buttons import PAGE, back, button, in_rows, page_of, pager
from config.language import _
from core import rota
from core.duty import changes
from core.incidents import current, region_lookup


@admin_action("duty")
def listed(turn: Turn, page: int = 0) -> None:
    """Show the admin's own duty, with a button for each colleague's."""
    own = changes.look_up(turn.db, turn.actor, turn.person.id)
    others = page_of([each for each in rota.posts(turn.db) if each.admin is not own.admin], page)
    turn.show(
        terms.lines(
            *duty_lines.summary(turn.db),
            "",
            _(
                "Routine notices go to those on duty. An SOS or an emergency that nobody takes "
                "still goes to every admin."
            ),
        ),
        heading=_heading(turn, own),
        buttons=[
            _choices(turn, own),
            [button(_("Hand over"), "hand_over")],
            *([button(_heading(turn, e), "duty_of", e.admin.id)] for e in others[:PAGE]),
            pager(others, page, "duty"),
            back("more"),
        ],
    )


@admin_action("duty_of")
def show(turn: Turn, admin_id: int) -> None:
    post = changes.look_up(turn.db, turn.actor, admin_id)
    if post.admin.id == turn.person.id:
        listed(turn)
        return
    turn.show(
        terms.lines(*duty_lines.summary(turn.db), "", _("I will tell them of any change.")),
        heading=_heading(turn, post),
        buttons=[_choices(turn, post), back("duty")],
    )


@admin_action("on_duty")
def switch(turn: Turn, admin_id: int, on: bool) -> None:
    changes.set_on_duty(turn.db, turn.actor, admin_id, on, turn.now)
    show(turn, admin_id)


@admin_action("duty_regions")
def choose_regions(turn: Turn, admin_id: int, page: int) -> None:
    post = changes.look_up(turn.db, turn.actor, admin_id)
    shown = page_of(region_lookup.regions_of(turn.db, current.require(turn.db).id), page)
    ticks = []
    for region in shown[:PAGE]:
        serves = region.id in post.region_ids
        label = "✓ " * serves + region.name
        ticks.append(button(label, "serve", admin_id, region.id, not serves, page))
    turn.show(
        _("Press the regions whose notices {name} should get.", name=_name(turn, post)),
        heading=_heading(turn, post),
        buttons=[
            [button("✓ " * (not post.region_ids) + _("All regions"), "serve_all", admin_id)],
            *in_rows(ticks, 2),
            pager(shown, page, "duty_regions", admin_id),
            back("duty_of", admin_id),
        ],
    )


@admin_action("serve")
def serve(turn: Turn, admin_id: int, region_id: int, on: bool, page: int) -> None:
    changes.set_region(turn.db, turn.actor, admin_id, region_id, on, turn.now)
    choose_regions(turn, admin_id, page)


@admin_action("serve_all")
def serve_all(turn: Turn, admin_id: int) -> None:
    changes.set_all_regions(turn.db, turn.actor, admin_id, turn.now)
    choose_regions(turn, admin_id, 0)


def _choices(turn: Turn, post: rota.Post) -> list[Button | None]:
    admin, label = post.admin, duty_lines.switch(post, post.admin.id == turn.person.id)
    count = len(region_lookup.regions_of(turn.db, current.require(turn.db).id))
    regions = button(_("Choose regions"), "duty_regions", admin.id, 0)
    return [
        button(label, "on_duty", admin.id, admin.off_duty),
        regions if count > 1 or post.region_ids else None,
    ]


def _heading(turn: Turn, post: rota.Post) -> str:
    return f"{_name(turn, post)} – {duty_lines.state(turn.db, post)}"


def _name(turn: Turn, post: rota.Post) -> str:
    return terms.name_of(turn.db, post.admin.id)
