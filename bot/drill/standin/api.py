"""The Bot API's methods, as far as Muster uses them, over chats kept in memory."""

import threading
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from bot.drill.standin import limits
from bot.drill.standin.chats import Chat, Message
from bot.drill.standin.limits import Json, Refusal, bad
from storage.values import Position

TOKEN = "1000:stand-in-for-a-real-token"
BOT = {"id": 1000, "is_bot": True, "first_name": "Muster", "username": "muster_drill_bot"}
PRESSES_WAIT = timedelta(seconds=150)
MB = 1 << 20
_RIGHTS = """can_be_edited is_anonymous can_manage_chat can_delete_messages can_manage_video_chats
can_restrict_members can_promote_members can_change_info can_invite_users can_post_stories
can_edit_stories can_delete_stories"""
_GIFTS = "unlimited_gifts limited_gifts unique_gifts premium_subscription gifts_from_channels"


def membership(chat: Chat) -> Json:
    """The bot's standing in a chat that it is in. As an admin it may post, and nothing more."""
    if not chat.bot_is_admin:
        return {"status": "member", "user": BOT}
    posts = {"can_post_messages": True} if chat.kind == "channel" else {}
    return {"status": "administrator", "user": BOT} | dict.fromkeys(_RIGHTS.split(), False) | posts


class Telegram:
    def __init__(self, now: Callable[[], datetime]) -> None:
        self.now = now
        self.language = "en"  # of new phones
        self.privacy_mode = True  # as for any new bot
        self.chats: dict[int, Chat] = {}
        self.files: dict[str, bytes] = {}
        self.commands: list[Json] = []
        self.webhook: Json = {}  # the request that set it
        self.webhook_fault: Json = {}
        self.refusals: list[Refusal] = []
        # Sees every request first, and may raise a Refusal of its own.
        self.inspect: Callable[[str, Json], None] = lambda method, request: None
        self.changed = threading.Condition()
        self._queue: list[tuple[Json, datetime]] = []
        self._last_update = self._handed_over = self._polls = 0
        self._rates = limits.Rates()
        self._waits: dict[tuple[str | None, int | None], datetime] = {}

    @property
    def has_news(self) -> bool:
        return self._handed_over < self._last_update

    def push(self, kind: str, event: Json) -> None:
        with self.changed:
            self._last_update += 1
            self._queue.append(({"update_id": self._last_update, kind: event}, self.now()))
            self.changed.notify_all()

    def ask_to_wait(self, method: str | None, seconds: float, chat_id: int | None = None) -> None:
        """Answer 429 for this long: to one method or to any, about one chat or about any."""
        self._waits[method, chat_id] = self.now() + timedelta(seconds=seconds)

    def call(self, method: str, request: Json) -> Any:
        with self.changed:
            try:
                self.inspect(method, request)
                if method not in _METHODS:
                    raise Refusal(404, "Not Found")
                self._check_waits(method, request)
                return _METHODS[method](self, request)
            except Refusal as refusal:
                self.refusals.append(refusal)
                raise
            finally:
                self.changed.notify_all()

    def hang_up(self) -> None:
        """End any long poll."""
        with self.changed:
            self._polls += 1
            self.changed.notify_all()

    def message_json(self, chat: Chat, message: Message) -> Json:
        sent = {"message_id": message.id, "date": int(message.at.timestamp()), "chat": chat.json}
        is_text = message.text and not (message.photo or message.file or message.medium)
        return sent | {"from": BOT} | ({"text": message.text} if is_text else {})

    def get_me(self, request: Json) -> Json:
        return BOT | {"can_read_all_group_messages": not self.privacy_mode}

    def set_webhook(self, request: Json) -> bool:
        self.webhook = request if request.get("url") else {}
        return True

    def get_webhook_info(self, request: Json) -> Json:
        usual = {"has_custom_certificate": False, "pending_update_count": len(self._queue)}
        return {"url": self.webhook.get("url", "")} | usual | self.webhook_fault

    def take_for_webhook(self) -> list[Json]:
        """The waiting updates, which the caller is to post."""
        with self.changed:
            taken, self._queue, self._handed_over = self._queue, [], self._last_update
            return [update for update, _at in taken]

    def get_updates(self, request: Json) -> list[Json]:
        if self.webhook:
            raise Refusal(409, "Conflict: can't use getUpdates method while webhook is active")
        self.hang_up()
        mine, too_old = self._polls, self.now() - PRESSES_WAIT
        self._queue = [
            (update, at)
            for update, at in self._queue
            if update["update_id"] >= request.get("offset", 0)
            and not ("callback_query" in update and at < too_old)
        ]
        self.changed.wait_for(lambda: self._queue or self._polls != mine, request.get("timeout", 0))
        if self._polls != mine:
            raise Refusal(409, "Conflict: terminated by other getUpdates request")
        batch = [update for update, _at in self._queue[: request.get("limit", 100)]]
        self._handed_over = batch[-1]["update_id"] if batch else self._last_update
        return batch

    def send_message(self, request: Json) -> Json:
        return self._post(request, text=limits.visible_text(request, "text"))

    def send_location(self, request: Json) -> Json:
        try:
            return self._post(request, position=Position(request["latitude"], request["longitude"]))
        except ValueError:
            raise bad("wrong location specified") from None

    def send_photo(self, request: Json) -> Json:
        if isinstance(request["photo"], str):
            return self.send_again(request, "photo")
        _name, content = request["photo"]
        if len(content) > 10 * MB or not content.startswith((b"\x89PNG", b"\xff\xd8")):
            raise bad("IMAGE_PROCESS_FAILED")
        return self._post(request, text=limits.visible_text(request, "caption"), photo=content)

    def send_document(self, request: Json) -> Json:
        if isinstance(request["document"], str):
            return self.send_again(request, "document")
        if not 0 < len(request["document"][1]) <= 50 * MB:
            raise bad("file is empty or too big")
        caption = limits.visible_text(request, "caption")
        return self._post(request, text=caption, file=request["document"])

    def send_again(self, request: Json, medium: str) -> Json:
        """By its id, and only as the kind of thing that it came as."""
        if request[medium].rstrip("0123456789") != medium or request[medium] not in self.files:
            raise bad("wrong file identifier/HTTP URL specified")
        if medium in ("voice", "video_note") and self._chat(request).forbids_voice_notes:
            raise bad("VOICE_MESSAGES_FORBIDDEN")
        return self._post(request, text=limits.visible_text(request, "caption"), medium=medium)

    def edit_message_text(self, request: Json) -> Json:
        chat, markup = self._chat(request), request.get("reply_markup", {})
        old = chat.shown.get(request["message_id"])
        if old is None or not old.from_bot:
            raise bad("message to edit not found")
        if old.keys is not None or old.photo or old.file or old.medium or old.position:
            raise bad("message can't be edited")
        if markup and "inline_keyboard" not in markup:
            raise bad("inline keyboard expected")
        limits.check_keyboard(markup, private=chat.kind == "private")
        text, buttons = limits.visible_text(request, "text"), markup.get("inline_keyboard", [])
        if (text, buttons) == (old.text, old.buttons):
            raise bad("message is not modified: specified new message content is the same")
        self._rates.admit(chat.id, self.now())
        new = replace(old, at=self.now(), text=text, buttons=buttons, edited=True)
        new = replace(new, entities=limits.entities(request))
        return self.message_json(chat, chat.add(new))

    def pin_chat_message(self, request: Json) -> bool:
        chat = self._chat(request)
        if request["message_id"] not in chat.shown:
            raise bad("message to pin not found")
        if chat.kind != "private":  # the stand-in's admins lack the right to pin
            raise bad("not enough rights to manage pinned messages in the chat")
        chat.pinned.add(request["message_id"])
        return True

    def unpin_chat_message(self, request: Json) -> bool:
        chat = self._chat(request)
        if request["message_id"] not in chat.shown:
            raise bad("message to unpin not found")
        chat.pinned.discard(request["message_id"])
        return True

    def set_my_commands(self, request: Json) -> bool:
        limits.check_commands(request["commands"])
        scope = request.get("scope", {})
        if scope.get("type") == "chat":
            self._chat(scope).commands = request["commands"]
        else:
            self.commands = request["commands"]
        return True

    def get_file(self, request: Json) -> Json:
        file_id = request["file_id"]
        if file_id not in self.files:
            raise bad("invalid file_id")
        if len(self.files[file_id]) > 20 * MB:
            raise bad("file is too big")
        return {"file_id": file_id, "file_unique_id": file_id, "file_path": file_id}

    def get_chat(self, request: Json) -> Json:
        chat = self._chat(request)
        about: Json = {"accent_color_id": 0, "max_reaction_count": 11}
        about["accepted_gift_types"] = dict.fromkeys(_GIFTS.split(), False)
        if chat.kind in ("group", "supergroup"):
            about["permissions"] = {"can_send_messages": not chat.only_admins_post}
        return chat.json | about

    def get_chat_member(self, request: Json) -> Json:
        return membership(self._chat(request))

    def _check_waits(self, method: str, request: Json) -> None:
        chat_id = request.get("scope", request).get("chat_id")
        for (which, whose), until in self._waits.items():
            if which in (None, method) and whose in (None, chat_id) and self.now() < until:
                raise limits.too_many(until - self.now())

    def _post(self, request: Json, **content: Any) -> Json:
        chat, markup = self._chat(request), request.get("reply_markup", {})
        limits.check_keyboard(markup, private=chat.kind == "private")
        if chat.mutes_bot and chat.kind == "channel":
            raise bad("need administrator rights in the channel chat")
        if chat.mutes_bot:
            raise bad("not enough rights to send text messages to the chat")
        topic = request.get("message_thread_id")
        if topic is not None and topic not in chat.topics:
            raise bad("message thread not found")
        if not chat.topics.get(topic, True):
            raise bad("TOPIC_CLOSED")
        content |= {"topic": topic, "entities": limits.entities(request)}
        content["quotes"] = request.get("reply_parameters", {}).get("message_id")
        self._rates.admit(chat.id, self.now())
        keys = [] if markup.get("remove_keyboard") else markup.get("keyboard")
        buttons = markup.get("inline_keyboard", [])
        message = Message(chat.next_id, self.now(), True, buttons=buttons, keys=keys, **content)
        return self.message_json(chat, chat.add(message))

    def _chat(self, request: Json) -> Chat:
        chat = self.chats.get(request["chat_id"])
        if chat is None:
            raise bad("chat not found")
        if chat.moved_to:
            why = "Bad Request: group chat was upgraded to a supergroup chat"
            raise Refusal(400, why, migrate_to_chat_id=chat.moved_to)
        if not chat.open_to_bot:
            how = "blocked by the user" if chat.kind == "private" else "kicked from the group chat"
            raise Refusal(403, f"Forbidden: bot was {how}")
        return chat


_METHODS: dict[str, Callable[[Telegram, Json], Any]] = {
    "getMe": Telegram.get_me,
    "setWebhook": Telegram.set_webhook,
    "deleteWebhook": Telegram.set_webhook,
    "getWebhookInfo": Telegram.get_webhook_info,
    "answerCallbackQuery": lambda telegram, request: True,
    "getUpdates": Telegram.get_updates,
    "sendMessage": Telegram.send_message,
    "sendLocation": Telegram.send_location,
    "sendPhoto": Telegram.send_photo,
    "sendDocument": Telegram.send_document,
    "sendVoice": partial(Telegram.send_again, medium="voice"),
    "sendVideo": partial(Telegram.send_again, medium="video"),
    "sendVideoNote": partial(Telegram.send_again, medium="video_note"),
    "sendAudio": partial(Telegram.send_again, medium="audio"),
    "sendAnimation": partial(Telegram.send_again, medium="animation"),
    "sendSticker": partial(Telegram.send_again, medium="sticker"),
    "editMessageText": Telegram.edit_message_text,
    "pinChatMessage": Telegram.pin_chat_message,
    "unpinChatMessage": Telegram.unpin_chat_message,
    "setMyCommands": Telegram.set_my_commands,
    "getFile": Telegram.get_file,
    "getChat": Telegram.get_chat,
    "getChatMember": Telegram.get_chat_member,
}
