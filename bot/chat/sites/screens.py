"""The admins' list of sites, and the naming of keepers."""

from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.readers import Words
from bot.chat.engine.turn import Turn
from bot.text import site_lines, terms
from bot.text.buttons import PAGE, back, button, page_of, pager
from config.language import N_, _
from core.people import roster
from core.sites import directory, keepers, updates
from core.sites.conditions import Condition
from storage.text import fold


@admin_action("sites")
def listed(turn: Turn, page: int = 0) -> None:
    every = site_lines.judged(turn.db, directory.listed(turn.db), turn.now)
    shown = page_of(every, page)
    has_lapsed = any(each.condition is Condition.UNCONFIRMED for each in every)
    about = _(
        "Add shelters, water points, kitchens, clinics, depots and the desk, or send me a sheet "
        "of them. Then anyone can ask me for the nearest."
    )
    turn.show(
        terms.lines(
            site_lines.tally(every) or about,
            "",
            *(f"• {e.site.name}: {site_lines.standing(*e, turn.now)}" for e in shown[:PAGE]),
        ),
        heading=_("Shelters and sites"),
        buttons=[
            *([button(each.site.name, "site_card", each.site.id)] for each in shown[:PAGE]),
            pager(shown, page, "sites"),
            [button(_("Open those not confirmed"), "ask_open_sites") if has_lapsed else None],
            [
                button(_("Add a site"), "add_site"),
                button(_("Search"), "find_site") if len(every) > PAGE else None,
                *back("home"),
            ],
        ],
    )


def _show_found(turn: Turn, answers: Answers) -> None:
    found = [e for e in directory.listed(turn.db) if fold(answers["words"]) in fold(e.name)]
    rows = [[button(each.name, "site_card", each.id)] for each in found[:PAGE]]
    more = _("…and {n:,} more.", n=len(found) - PAGE) if len(found) > PAGE else None
    turn.show(
        terms.lines(_("Which site?"), more) if found else _("No site has that name."),
        buttons=[*rows, [button(_("Search"), "find_site"), *back("sites", 0)]],
    )


FIND = Conversation(
    "find_site",
    (Step("words", N_("Type part of the site's name."), Words(directory.LONGEST_NAME)),),
    _show_found,
    came_from=("sites",),
    for_admins=True,
)


@admin_action("find_site")
def find(turn: Turn) -> None:
    FIND.begin(turn)


@admin_action("ask_open_sites")
def ask_to_open(turn: Turn) -> None:
    if not (names := [each.name for each in updates.unconfirmed(turn.db, turn.now)]):
        listed(turn)
        return
    turn.confirm(
        _(
            "Are all these open now? I will send people to them: {names}.",
            names=terms.some(names, 15),
        ),
        buttons=[[button(_("Yes, they are open"), "open_sites")], back("sites", 0)],
    )


@admin_action("open_sites")
def open_all(turn: Turn) -> None:
    updates.open_unconfirmed(turn.db, turn.actor, turn.now)
    listed(turn)


@admin_action("site_keepers")
def show_keepers(turn: Turn, site_id: int) -> None:
    site = directory.look_up(turn.db, turn.actor, site_id)
    people = keepers.of(turn.db, site.id)[: 4 * PAGE]
    turn.show(
        terms.lines(
            _("Keepers say how full it is. During an incident I ask them when that grows old."),
            *(f"• {terms.contact(turn.db, each.id)}" for each in people),
        ),
        heading=site.name,
        buttons=[
            *(
                [button(f"✕ {terms.name_of(turn.db, e.id)}", "drop_keeper", site.id, e.id)]
                for e in people
            ),
            [
                button(_("Name a volunteer"), "find_keeper", site.id),
                button(_("A link to pass on"), "keeper_link", site.id),
            ],
            back("site_card", site.id),
        ],
    )


def _show_volunteers(turn: Turn, answers: Answers) -> None:
    found, site_id = roster.search(turn.db, turn.actor, answers["words"], PAGE), answers["site"]
    rows = [[button(terms.contact(turn.db, e.id), "add_keeper", site_id, e.id)] for e in found]
    turn.show(
        _("Who shall keep it?") if found else _("Nobody."),
        buttons=[
            *rows,
            [button(_("Search"), "find_keeper", site_id), *back("site_keepers", site_id)],
        ],
    )


FIND_KEEPER = Conversation(
    "find_keeper",
    (Step("words", N_("Type part of their name or phone number."), Words(100)),),
    _show_volunteers,
    came_from=("site_keepers", "site"),
    for_admins=True,
)


@admin_action("find_keeper")
def find_keeper(turn: Turn, site_id: int) -> None:
    FIND_KEEPER.begin(turn, site=directory.look_up(turn.db, turn.actor, site_id).id)


@admin_action("add_keeper")
def add_keeper(turn: Turn, site_id: int, person_id: int) -> None:
    keepers.appoint(turn.db, turn.actor, site_id, person_id, turn.now)
    show_keepers(turn, site_id)


@admin_action("drop_keeper")
def drop_keeper(turn: Turn, site_id: int, person_id: int) -> None:
    keepers.release(turn.db, turn.actor, site_id, person_id, turn.now)
    show_keepers(turn, site_id)


@admin_action("keeper_link")
def link(turn: Turn, site_id: int) -> None:
    code = keepers.new_link(turn.db, turn.actor, site_id, turn.now)
    turn.say(
        _(
            "Whoever opens this link in the next {days} days becomes a keeper of {name}. "
            "Any earlier link no longer works.\n{link}",
            days=keepers.LINK_LASTS.days,
            name=directory.find(turn.db, site_id).name,
            link=terms.start_link(turn.bot_name, code),
        )
    )
