"""One person's Telegram app. It can do only what a real one can."""

import re
from dataclasses import replace
from typing import Any

from bot.drill.standin.api import BOT, Telegram, membership
from bot.drill.standin.chats import Chat, Message
from bot.drill.standin.limits import Json, length
from bot.drill.standin.reading import in_english
from storage.values import Position

FIRST_ID = 5_000_000_001  # over 32 bits, as real ones are

_FILE_IDS = ("file_id", "file_unique_id")
_SIZE = {"width": 512, "height": 512}
# What Telegram says of each medium, beside its ids.
MEDIA: dict[str, Json] = {
    "voice": {"duration": 5},
    "audio": {"duration": 30},
    "video": {"duration": 9, **_SIZE},
    "video_note": {"duration": 9, "length": 240},
    "animation": {"duration": 3, **_SIZE},
    "sticker": {"type": "regular", "is_animated": False, "is_video": False, **_SIZE},
}


class Phone:
    def __init__(self, telegram: Telegram, name: str, language: str | None = None) -> None:
        self._telegram, self.language = telegram, language or telegram.language
        self.name, self.id = name, FIRST_ID + len(telegram.chats)
        self.number = f"120255501{1 + len(telegram.chats) % 99:02}"  # a range kept for fiction
        self.chat = telegram.chats[self.id] = Chat(self.id, "private", name)
        self._user = {"id": self.id, "is_bot": False, "first_name": name}
        self._user["language_code"] = self.language
        self._read_before: dict[int, Message] = {}
        self._sent: dict[int, Json] = {}  # by id, as last edited

    @property
    def received(self) -> list[Message]:
        """As they understand them, like `last` and `keys`. `chat` has them as they came."""
        return [self._understood(message) for message in self.chat.history if message.from_bot]

    @property
    def last(self) -> Message:
        return self._understood(next(each for each in reversed(self.chat.history) if each.from_bot))

    @property
    def keys(self) -> list[str]:
        shown = (self.read(key["text"]) for row in self.chat.keys for key in row)
        return [meaning for key in shown for meaning in key.split(" / ")]

    @property
    def next_stop(self) -> Position:
        """The place in the latest message that says where to go next."""
        told = next(each.text for each in reversed(self.received) if "Next: " in each.text)
        return places_in(told)[0]

    def read(self, text: str) -> str:
        return in_english(text, self.language)

    def say(self, text: str) -> int:
        return self.send(text, **_text(text))

    def say_richly(self, *paragraphs: str) -> int:
        """Formatted or pasted text, which comes with no `text`. Each first word is bold."""
        blocks = [
            {"type": "paragraph", "text": [{"type": "bold", "text": first}, space + rest]}
            for first, space, rest in (each.partition(" ") for each in paragraphs)
        ]
        return self.send("\n".join(paragraphs), rich_message={"blocks": blocks})

    def forward(
        self, what: str | Position, author: str = "A neighbour", minutes_ago: int = 60
    ) -> int:
        """Someone else's words or pin."""
        date = int(self._telegram.now().timestamp()) - 60 * minutes_ago
        origin = {"type": "hidden_user", "date": date, "sender_user_name": author}
        content = _text(what) if isinstance(what, str) else {"location": _location(what)}
        return self.send(f"(forwarded) {what}", forward_origin=origin, **content)

    def open(self, link: str) -> None:
        self.say("/start " + link.partition("?start=")[2].split()[0])

    def find(self, label: str) -> tuple[Message, Json] | None:
        """The lowest button on the screen whose label holds these words."""
        for message in reversed(self.chat.shown.values()):
            shown = ((self.read(each["text"]), each) for row in message.buttons for each in row)
            if buttons := [(len(words), each) for words, each in shown if label in words]:
                return message, min(buttons, key=lambda each: each[0])[1]
        return None

    def press(self, label: str) -> None:
        found = self.find(label)
        if found is None:
            raise LookupError(f"{self.name} sees no button {label!r} under: {self.last.text}")
        self.press_on(*found)

    def press_on(self, message: Message, button: Json) -> None:
        self._note(f"[{button['text']}]")
        query = {
            "id": f"{self.id}-{self.chat.next_id}",
            "from": self._user,
            "chat_instance": str(self.id),
            "message": self._telegram.message_json(self.chat, message),
            "data": button["callback_data"],
        }
        self._telegram.push("callback_query", query)

    def press_if_on(self, message: Message, label: str) -> bool:
        """Press a message's first button with these words. False if it has none."""
        buttons = [each for row in message.buttons for each in row if label in each["text"]]
        if buttons:
            self.press_on(message, buttons[0])
        return bool(buttons)

    def tap(self, label: str) -> None:
        """Tap a key that sends its own text."""
        shown = (key["text"] for row in self.chat.keys for key in row)
        alike = [key for key in shown if label in self.read(key)]
        key = next((key for key in alike if label == self.read(key)), alike[0] if alike else None)
        if key is None:
            raise LookupError(f"{self.name} sees no key {label!r} among {self.keys}")
        self.say(key)

    def answer(self, words: str) -> None:
        """Say these words, with their key if there is one."""
        (self.tap if words in self.keys else self.say)(words)

    def share_location(self, position: Position, *, live: bool = False, metres: int = 0) -> int:
        location = _location(position) | ({"live_period": 900} if live else {})
        location |= {"horizontal_accuracy": metres} if metres else {}
        return self.send(f"(location {position})", location=location)

    def share_venue(self, position: Position, title: str, address: str) -> int:
        venue = {"location": _location(position), "title": title, "address": address}
        return self.send(f"(venue {title})", venue=venue, location=venue["location"])

    def move_live_location(self, message_id: int, position: Position, metres: int = 15) -> None:
        live = {"live_period": 900, "horizontal_accuracy": metres}
        self.edit(message_id, location=_location(position) | live)

    def reply(self, to: Message, text: str) -> None:
        quoted = self._telegram.message_json(self.chat, to)
        self.send(f"(reply) {text}", text=text, reply_to_message=quoted)

    def share_contact(self) -> None:
        contact = {"phone_number": self.number, "first_name": self.name, "user_id": self.id}
        self.send("(own phone number)", contact=contact)

    def upload(self, name: str, content: bytes) -> None:
        about = {"file_name": name, "file_size": len(content)}
        self.send(f"(file {name})", document=self._store("document", content) | about)

    def send_photo(self, caption: str = "", content: bytes = b"", **more: Any) -> int:
        sizes = [self._store("photo", content) | {"width": n, "height": n} for n in (90, 1280)]
        return self.send(f"(photo) {caption}".strip(), photo=sizes, caption=caption or None, **more)

    def send_album(self, photos: int = 3, caption: str = "") -> list[int]:
        """Each photo is a message of its own, and only the first has the caption."""
        album = f"{self.id}{self.chat.next_id}"
        return [self.send_photo("" if n else caption, media_group_id=album) for n in range(photos)]

    def send_voice(self) -> int:
        return self.send_medium("voice")

    def send_video_note(self) -> int:
        return self.send_medium("video_note")

    def send_medium(self, medium: str, caption: str = "") -> int:
        """One of `MEDIA`."""
        content: Json = {medium: self._store(medium, b"") | MEDIA[medium]}
        if medium == "animation":  # for old bots, Telegram calls it a document too
            content["document"] = {key: content[medium][key] for key in _FILE_IDS}
        shown_as = f"({'voice note' if medium == 'voice' else medium}) {caption}".strip()
        return self.send(shown_as, **content, caption=caption or None)

    def send(self, shown_as: str, /, **content: Any) -> int:
        self.chat.open_to_bot = True
        message_id = self._note(shown_as)
        given = {name: value for name, value in content.items() if value is not None}
        self._sent[message_id] = self._event(self.chat, message_id=message_id, **given)
        self._telegram.push("message", self._sent[message_id])
        return message_id

    def edit(self, message_id: int, **content: Any) -> None:
        """Telegram sends the whole message again, with its first date."""
        fresh = self._event(self.chat, message_id=message_id)
        event = self._sent.get(message_id, fresh) | content | {"edit_date": fresh["date"]}
        self._sent[message_id] = event
        self._telegram.push("edited_message", event)

    def edit_text(self, message_id: int, text: str) -> None:
        self._note(f"(edits to) {text}")
        self.edit(message_id, **{"entities": []} | _text(text))

    def edit_caption(self, message_id: int, caption: str) -> None:
        self._note(f"(edits the caption to) {caption}")
        self.edit(message_id, caption=caption)

    def react(self, message_id: int) -> None:
        """To a message of their own. It reaches a bot as an edit that changes nothing."""
        self.edit(message_id)

    def forbid_voice_notes(self) -> None:
        self.chat.forbids_voice_notes = True

    def block_bot(self) -> None:
        self._note("(blocks the bot)")
        self.set_membership(self.chat, present=False)

    def add_bot_to_group(self, title: str, *, forum: bool = False) -> Chat:
        """A forum's general topic is closed, as is usual."""
        kind = "supergroup" if forum else "group"
        group = Chat(-FIRST_ID - len(self._telegram.chats), kind, title)
        group.topics = {None: False} if forum else {}
        self._telegram.chats[group.id] = group
        self._note(f"(adds the bot to the group {title})")
        self.set_membership(group, present=True)
        return group

    def open_topic(self, forum: Chat, name: str) -> int:
        topic = forum.add(Message(forum.next_id, self._telegram.now(), False, name)).id
        forum.topics[topic] = True
        self._telegram.push("message", self._topic_opened(forum, topic))
        return topic

    def say_in(self, group: Chat, text: str, topic: int | None = None, **more: Any) -> Json:
        """Post in a group. `more` adds fields, such as a medium. Returns it for `edit_in`."""
        said = group.add(Message(group.next_id, self._telegram.now(), False, text, topic=topic))
        event = self._event(group, message_id=said.id, **(_text(text) if text else {})) | more
        if topic:
            event |= {"message_thread_id": topic, "is_topic_message": True}
            event["reply_to_message"] = self._topic_opened(group, topic)
        if group.passes_on(text):
            self._telegram.push("message", event)
        return event

    def edit_in(self, group: Chat, post: Json, text: str) -> None:
        if group.passes_on(text):
            edited = _text(text) | {"edit_date": self._event(group)["date"]}
            self._telegram.push("edited_message", post | edited)

    def set_membership(self, chat: Chat, *, present: bool) -> None:
        chat.open_to_bot, chat.privacy_mode = present, self._telegram.privacy_mode
        member = membership(chat)
        kicked = {"status": "kicked", "user": BOT, "until_date": 0}
        old, new = (kicked, member) if present else (member, kicked)
        change = self._event(chat, old_chat_member=old, new_chat_member=new)
        self._telegram.push("my_chat_member", change)

    def promote_bot(self, chat: Chat, *, admin: bool = True) -> None:
        self._note(f"(makes the bot {'an admin' if admin else 'a member'} of {chat.title})")
        old, chat.bot_is_admin = membership(chat), admin
        change = self._event(chat, old_chat_member=old, new_chat_member=membership(chat))
        self._telegram.push("my_chat_member", change)

    def _topic_opened(self, forum: Chat, topic: int) -> Json:
        created = {"name": forum.shown[topic].text, "icon_color": 0x6FB9F0}
        where = {"message_id": topic, "message_thread_id": topic, "is_topic_message": True}
        return self._event(forum, **where, forum_topic_created=created)

    def _understood(self, message: Message) -> Message:
        if self.language == "en":
            return message
        if id(message) not in self._read_before:
            rows = [[b | {"text": self.read(b["text"])} for b in row] for row in message.buttons]
            understood = replace(message, text=self.read(message.text), buttons=rows)
            self._read_before[id(message)] = understood  # the history keeps it, and so its id
        return self._read_before[id(message)]

    def _store(self, medium: str, content: bytes) -> Json:
        file_id = f"{medium}{len(self._telegram.files)}"
        self._telegram.files[file_id] = content
        return {"file_id": file_id, "file_unique_id": file_id}

    def _note(self, text: str) -> int:
        return self.chat.add(Message(self.chat.next_id, self._telegram.now(), False, text)).id

    def _event(self, chat: Chat, **content: Any) -> Json:
        date = int(self._telegram.now().timestamp())
        return {"date": date, "chat": chat.json, "from": self._user, **content}


def places_in(text: str) -> list[Position]:
    """Read the coordinates that stand on lines of their own, as those of stops do."""
    found = re.findall(r"^(-?[\d.]+), (-?[\d.]+)$", text, re.M)
    return [Position(float(lat), float(lon)) for lat, lon in found]


def _text(text: str) -> Json:
    command = {"type": "bot_command", "offset": 0, "length": length(text.split(" ")[0])}
    return {"text": text, **({"entities": [command]} if text.startswith("/") else {})}


def _location(position: Position) -> Json:
    return {"latitude": position.lat, "longitude": position.lon}
