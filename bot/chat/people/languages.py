"""Choosing one's own language, and the languages in which calls are posted."""

from bot.chat.engine import actions, conversation
from bot.chat.engine.actions import action, admin_action
from bot.chat.engine.turn import Turn
from bot.text.buttons import back, button, in_rows
from config import catalogues
from config.language import _, speaking, spoken
from core.people import languages


@action("languages")
def ask(turn: Turn) -> None:
    options = [
        button("✓ " * (code == spoken().code) + catalogues.name_of(code), "speak", code)
        for code in catalogues.codes()
    ]
    calls = button(_("Languages of calls"), "call_languages") if turn.person.is_admin else None
    turn.show("🌐 " + _("Choose your language."), buttons=[*in_rows(options, 2), [calls]])


@action("speak")
def choose(turn: Turn, code: str) -> None:
    languages.choose(turn.db, turn.actor, code)
    with speaking(code):
        turn.say(f"🌐 {catalogues.name_of(code)}", keys=[])  # their keys change with it
        if talk := conversation.current(turn):
            talk.ask()
        else:
            actions.run(turn, "home")


@admin_action("call_languages")
def of_calls(turn: Turn) -> None:
    chosen = languages.for_calls(turn.db)
    options = [
        button(
            "✓ " * (code in chosen) + catalogues.name_of(code), "call_in", code, code not in chosen
        )
        for code in catalogues.codes()
    ]
    turn.show(
        _(
            "Each call is posted in all that are ticked. Anyone whose own language I lack "
            "is spoken to in {language}.",
            language=catalogues.name_of(chosen[0]),
        ),
        buttons=[*in_rows(options, 2), [button(_("Post a call"), "call")], back("home")],
    )


@admin_action("call_in")
def switch(turn: Turn, code: str, on: bool) -> None:
    languages.set_for_calls(turn.db, turn.actor, code, on, turn.now)
    of_calls(turn)
