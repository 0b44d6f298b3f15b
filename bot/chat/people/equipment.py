"""Admin screens for the list of equipment, and for asking the pool who has an item or a skill."""

from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.readers import Words
from bot.chat.engine.turn import Turn
from bot.messages import Button
from bot.text import terms
from bot.text.buttons import back, button, in_rows
from config.language import N_, _
from core.desk import finding
from core.people import traits
from core.people.traits import Trait
from core.tallies import pool

MOST_NAMED = 30


def ask_button(trait: Trait) -> Button:
    return button(_("Ask who has it"), "ask_who_has", *trait)


def offer_to_ask(turn: Turn, trait: Trait) -> None:
    """Say that a skill or an item is on the list, with the press that asks the pool about it."""
    text = _(
        "{name} is on the list. Those who signed up earlier were not asked.",
        name=traits.name_of(turn.db, trait),
    )
    turn.say(text, buttons=[[ask_button(trait)]])


def _add(turn: Turn, answers: Answers) -> None:
    trait = traits.add_item(turn.db, turn.actor, answers["name"], turn.now)
    listed(turn)
    offer_to_ask(turn, trait)


ADD = Conversation(
    "add_item",
    (
        Step(
            "name",
            N_("What is it called? Volunteers will see it on a button."),
            Words(traits.LONGEST_NAME),
        ),
    ),
    _add,
    came_from=("equipment",),
    for_admins=True,
)


@admin_action("equipment")
def listed(turn: Turn) -> None:
    items = [button(_(each.name), "item", key) for key, each in traits.equipment(turn.db).items()]
    turn.show(
        _("Press one to see it."),
        heading=_("Equipment"),
        buttons=[*in_rows(items, 3), [button(_("Add one"), "add_item"), *back("table", "skills")]],
    )


@admin_action("item")
def show(turn: Turn, key: str) -> None:
    found = finding.matching(turn.db, turn.actor, finding.Wanted(equipment=key), turn.now)
    shown = [terms.contact(turn.db, each) for each in found[:MOST_NAMED]]
    more = _("…and {n:,} more.", n=len(found) - MOST_NAMED) if len(found) > MOST_NAMED else None
    turn.show(
        terms.lines(*shown, more) or _("Nobody."),
        heading=traits.name_of(turn.db, Trait(True, key)),
        buttons=[[ask_button(Trait(True, key)), *back("equipment")]],
    )


@admin_action("add_item")
def add(turn: Turn) -> None:
    ADD.begin(turn)


@admin_action("ask_who_has")
def ask(turn: Turn, is_item: bool, key: str) -> None:
    asked = pool.ask_who_has(turn.db, turn.actor, Trait(is_item, key), turn.now)
    turn.say(_("On its way to {people}.", people=terms.people(asked)))
