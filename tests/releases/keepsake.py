"""What outlives a version besides its rows: the names that it stored, and the chats on phones."""

from datetime import datetime

from bot.chat.engine import actions, conversation
from bot.drill.standin.chats import Chat, Message
from core.payloads import KINDS


def names():
    talks = conversation._CONVERSATIONS.values()
    return {
        "buttons": sorted(actions.names()),
        "notices and tasks": sorted(KINDS),
        "steps": sorted(f"{each.name}/{step.key}" for each in talks for step in each.steps),
    }


def chats(stage):
    return {
        "now": stage.clock().isoformat(),
        "last update": stage.telegram._last_update,
        "chats": [
            {
                "title": chat.title,
                "kind": chat.kind,
                "id": chat.id,
                "keys": chat.keys,
                "next id": chat.next_id,
                "shown": [(e.id, e.text, e.buttons) for e in chat.shown.values() if e.from_bot],
            }
            for chat in stage.telegram.chats.values()
        ],
    }


def bring_back(world, kept):
    """Returns the people by name, each with the screen that they had."""
    now, people = datetime.fromisoformat(kept["now"]), {}
    world.clock.move_to(now)
    world.telegram._last_update = world.telegram._handed_over = kept["last update"]
    for each in kept["chats"]:
        if each["kind"] == "private":
            people[each["title"]] = world.person(each["title"])
        else:
            world.telegram.chats[each["id"]] = Chat(each["id"], each["kind"], each["title"])
        chat = world.telegram.chats[each["id"]]
        chat.open_to_bot, chat.keys = True, each["keys"]
        chat.history += [Message(n, now, False) for n in range(1, each["next id"])]
        chat.shown = {n: Message(n, now, True, text, buttons) for n, text, buttons in each["shown"]}
    return people
