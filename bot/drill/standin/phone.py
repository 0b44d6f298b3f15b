"""One person's Telegram app. It can do only what a real one can."""

from dataclasses import replace
from typing import Any

from bot.drill.standin.api import BOT, Telegram
from bot.drill.standin.chats import Chat, Message
from bot.drill.standin.limits import Json, length
from bot.drill.standin.reading import in_english
from storage.values import Position

FIRST_ID = 5_000_000_001  # over 32 bits, as real ones are


class Phone:
    def __init__(self, telegram: Telegram, name: str, language: str | None = None) -> None:
        self._telegram, self.language = telegram, language or telegram.language
        self.name, self.id = name, FIRST_ID + len(telegram.chats)
        self.number = f"120255501{1 + len(telegram.chats) % 99:02}"  # a range kept for fiction
        self.chat = telegram.chats[self.id] = Chat(self.id, "private", name)
        self._user = {"id": self.id, "is_bot": False, "first_name": name}
        self._user["language_code"] = self.language
        self._read_before: dict[int, Message] = {}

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

    def read(self, text: str) -> str:
        return in_english(text, self.language)

    def say(self, text: str) -> None:
        command = {"type": "bot_command", "offset": 0, "length": length(text.split(" ")[0])}
        self.send(text, text=text, **({"entities": [command]} if text.startswith("/") else {}))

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

    def tap(self, label: str) -> None:
        """A key that sends its own text."""
        shown = (key["text"] for row in self.chat.keys for key in row)
        alike = [key for key in shown if label in self.read(key)]
        key = next((key for key in alike if label == self.read(key)), alike[0] if alike else None)
        if key is None:
            raise LookupError(f"{self.name} sees no key {label!r} among {self.keys}")
        self.say(key)

    def answer(self, words: str) -> None:
        """With the key that says so, if there is one."""
        (self.tap if words in self.keys else self.say)(words)

    def share_location(self, position: Position, *, live: bool = False) -> int:
        location = _location(position) | ({"live_period": 900} if live else {})
        return self.send(f"(location {position})", location=location)

    def move_live_location(self, message_id: int, position: Position, metres: int = 15) -> None:
        live = {"live_period": 900, "horizontal_accuracy": metres}
        self.edit(message_id, location=_location(position) | live)

    def reply(self, to: Message, text: str) -> None:
        self.send(
            f"(reply) {text}",
            text=text,
            reply_to_message=self._telegram.message_json(self.chat, to),
        )

    def share_contact(self) -> None:
        contact = {"phone_number": self.number, "first_name": self.name, "user_id": self.id}
        self.send("(own phone number)", contact=contact)

    def upload(self, name: str, content: bytes) -> None:
        about = {"file_name": name, "file_size": len(content)}
        self.send(f"(file {name})", document=self._store("document", content) | about)

    def send_photo(self, caption: str = "") -> None:
        sizes = [self._store("photo", b"") | {"width": n, "height": n} for n in (90, 1280)]
        self.send(f"(photo) {caption}".strip(), photo=sizes, caption=caption or None)

    def send_voice(self) -> None:
        self.send("(voice note)", voice=self._store("voice", b"") | {"duration": 5})

    def send(self, shown_as: str, /, **content: Any) -> int:
        self.chat.open_to_bot = True
        message_id = self._note(shown_as)
        self._telegram.push("message", self._event(self.chat, message_id=message_id, **content))
        return message_id

    def edit(self, message_id: int, **content: Any) -> None:
        event = self._event(self.chat, message_id=message_id, **content)
        self._telegram.push("edited_message", event | {"edit_date": event["date"]})

    def block_bot(self) -> None:
        self._note("(blocks the bot)")
        self.set_membership(self.chat, present=False)

    def add_bot_to_group(self, title: str) -> Chat:
        group = Chat(-FIRST_ID - len(self._telegram.chats), "group", title)
        self._telegram.chats[group.id] = group
        self._note(f"(adds the bot to the group {title})")
        self.set_membership(group, present=True)
        return group

    def set_membership(self, chat: Chat, *, present: bool) -> None:
        chat.open_to_bot = present
        member = {"status": "member", "user": BOT}
        kicked = {"status": "kicked", "user": BOT, "until_date": 0}
        old, new = (kicked, member) if present else (member, kicked)
        self._telegram.push(
            "my_chat_member", self._event(chat, old_chat_member=old, new_chat_member=new)
        )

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


def _location(position: Position) -> Json:
    return {"latitude": position.lat, "longitude": position.lon}
