"""How keepers and admins update a site: by its card's buttons, or by typing."""

import re
from dataclasses import replace
from datetime import timedelta

from bot.chat.engine import actions
from bot.chat.engine.actions import action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.readers import Number, Words
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.chat.sites import cards
from bot.text import site_lines
from bot.text.buttons import PAGE, back, button
from config.language import N_, _
from core import work_kinds
from core.sites import directory, keepers, updates
from storage.formats.quantities import read_quantity
from storage.tables.sites import SiteState
from storage.text import fold

DOUBTED_OVER = 2  # times its capacity
# What a keeper may put round a count or a state.
_FILLERS = N_("about, around, now, here, we are, we're, were, we have, it is, it's, its, sorry")
_SHORT_WORDS = {SiteState.OPEN: "open", SiteState.FULL: N_("full"), SiteState.CLOSED: N_("closed")}


@action("site")
def mine(turn: Turn) -> None:
    sites = keepers.sites_of(turn.db, turn.person.id)
    if len(sites) == 1:
        cards.show(turn, sites[0])
    elif sites:
        rows = [[button(each.name, "site_card", each.id)] for each in sites[: 4 * PAGE]]
        turn.show(_("Which site?"), buttons=[*rows, back("home")])
    elif turn.person.is_admin:
        actions.run(turn, "sites", 0)
    else:
        turn.say(_("You keep no site. To find a shelter, water or food, send /nearest."))


@action("site_card")
def card(turn: Turn, site_id: int) -> None:
    cards.show(turn, keepers.kept_by(turn.db, turn.actor, site_id))


@action("site_is")
def set_state(turn: Turn, site_id: int, state: SiteState) -> None:
    cards.show(turn, updates.set_state(turn.db, turn.actor, site_id, state, turn.now), _("Saved."))


@action("site_holds")
def set_count(turn: Turn, site_id: int, people: int) -> None:
    cards.show(turn, updates.set_count(turn.db, turn.actor, site_id, people, turn.now), _("Saved."))


def _count(turn: Turn, site_id: int, people: int) -> None:
    """Save a typed count, unless it is so high that a slip would turn people away."""
    site = keepers.kept_by(turn.db, turn.actor, site_id)
    if not site.capacity or people <= DOUBTED_OVER * site.capacity:
        set_count(turn, site.id, people)
        return
    turn.confirm(
        _("It has {places:,} places. Are {n:,} people there?", places=site.capacity, n=people),
        heading=site.name,
        buttons=[
            [button(_("Yes"), "site_holds", site.id, people), button(_("No"), "site_card", site.id)]
        ],
    )


def _save_lacks(turn: Turn, answers: Answers) -> None:
    site = updates.set_lacks(turn.db, turn.actor, answers["site"], answers["lacks"], turn.now)
    cards.show(turn, site, _("Saved."))


COUNT = Conversation(
    "site_count",
    (Step("people", N_("How many people are there now?"), Number(0, directory.MOST_PEOPLE)),),
    lambda turn, answers: _count(turn, answers["site"], answers["people"]),
    came_from=("site_card", "site"),
    lapses=timedelta(minutes=30),
)
LACKS = Conversation(
    "site_lacks",
    (
        Step(
            "lacks",
            N_("What does it lack? Such as: blankets, water. Anyone may read this."),
            Words(directory.LONGEST_TEXT, {"": N_("Nothing")}),
        ),
    ),
    _save_lacks,
    came_from=("site_card", "site"),
    lapses=timedelta(minutes=30),
)


@action("site_count")
def ask_count(turn: Turn, site_id: int) -> None:
    COUNT.begin(turn, site=keepers.kept_by(turn.db, turn.actor, site_id).id)


@action("site_lacks")
def ask_lacks(turn: Turn, site_id: int) -> None:
    LACKS.begin(turn, site=keepers.kept_by(turn.db, turn.actor, site_id).id)


@action("ask_leave_site")
def ask_to_leave(turn: Turn, site_id: int) -> None:
    site = keepers.kept_by(turn.db, turn.actor, site_id)
    turn.confirm(
        _("Stop keeping {name}? I will no longer ask you about it.", name=site.name),
        buttons=[[button(_("Yes"), "leave_site", site.id)], back("site_card", site.id)],
    )


@action("leave_site")
def leave(turn: Turn, site_id: int) -> None:
    keepers.release(turn.db, turn.actor, site_id, turn.person.id, turn.now)
    turn.show(_("You no longer keep that site. Thank you."))


def follow_link(turn: Turn, code: str) -> None:
    site = keepers.accept(turn.db, turn.person, code, turn.profile_name, turn.now)
    cards.show(turn, site, cards.welcome(site))


def take_named(message: Received) -> bool:
    """Take "Hill school is full" from an admin."""
    turn, words = message.turn, fold(message.said.text)
    if not turn.person.is_admin or re.search("[?？؟]", message.said.text):
        return False
    for state, short in _SHORT_WORDS.items():
        says = rf"(?:the )?(.+?)(?: is| has)?(?: now)? ?(?:{fold(short)}|{fold(_(short))})(?: now)?"
        if found := re.fullmatch(says, words):
            named = [
                e
                for e in directory.listed(turn.db)
                if fold(e.name).removeprefix("the ") == found[1]
            ]
            if len(named) == 1:
                set_state(turn, named[0].id, state)
                return True
    return False


def take_words(message: Received) -> bool:
    """Take a bare number, or “open”, “full” or “closed”, from a keeper."""
    turn, said = message.turn, message.said
    fillers = "|".join(
        re.escape(e.strip()) for e in re.split("[,،、]", f"{_FILLERS},{_(_FILLERS)}")
    )
    said = replace(said, text=re.sub(rf"(?i)\b(?:{fillers})\b", " ", said.text).strip(" ,.!"))
    people = read_quantity(said.text[:30], {"people": 1, _("people"): 1}, whole=True)
    if people is not None and (people % 1 or people > directory.MOST_PEOPLE):
        return False
    named = (e for e in SiteState if said.means(site_lines.STATES[e], _SHORT_WORDS[e]))
    state = next(named, None)
    if (people is None and state is None) or message.talk:
        return False
    sites = [e for e in keepers.sites_of(turn.db, turn.person.id) if state or cards.is_counted(e)]
    # A number may as well be meant for a report that they have just made, or for a stop.
    work = message.at_work if sites else None
    if not sites or message.report_in_hand or (work and not work_kinds.job_of(turn.db, work)):
        return False
    name, value = ("site_is", state) if state else ("site_holds", int(people or 0))
    if len(sites) > 1:
        rows = [[button(each.name, name, each.id, value)] for each in sites[: 4 * PAGE]]
        turn.show(_("Which site?"), buttons=rows)
    elif state:
        set_state(turn, sites[0].id, state)
    else:
        _count(turn, sites[0].id, int(people or 0))
    return True
