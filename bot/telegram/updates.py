"""Feeds stored updates to python-telegram-bot's handlers. Each takes effect whole, and once."""

import asyncio
import contextlib
import json
import logging
import time
from collections import deque
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

from sqlmodel import Session
from telegram import Update, User
from telegram.error import TelegramError
from telegram.ext import CallbackQueryHandler, ChatMemberHandler, MessageHandler, filters

from bot.chat import router
from bot.chat.engine.turn import Turn, tell
from bot.telegram import events
from bot.telegram.client import Dispatcher
from bot.telegram.events import Incoming
from config.errors import Refused
from config.language import N_, _, speaking
from core import transactions
from core.clock import Now
from core.field import roll_call
from core.people import accounts, languages
from storage.db import Database, is_transient
from storage.queues import inbox, outbox
from storage.tables import InboxRow
from storage.text import tidy

log = logging.getLogger(__name__)

# By the time of sending, so that a backlog is no flood. What may be urgent is never refused.
MOST_A_MINUTE = 200
# In a rush, updates are handled for this long and then committed together. To commit each one, and
# to wake the sender for it, would cost more than handling it.
SPELL_SECONDS = 0.15
RUSH = 10  # chats that wait at once

_TOO_MANY = N_("That is too many messages. Wait a minute, then send again.")
_FAILED = N_("Sorry, I could not handle that. Please try again, or send /start.")

Event = Callable[[Session, Incoming, datetime], None]
Take = Callable[[Turn, Incoming], bool | None]


@dataclass
class _Routed:
    row: InboxRow
    incoming: Incoming | None = None
    event: Event = lambda db, incoming, now: None
    failure: BaseException | None = None


class Updates:
    def __init__(
        self, dispatcher: Dispatcher, database: Database, now: Now, wake: Callable[[], None]
    ) -> None:
        self._dispatcher, self._database, self._now, self._wake = dispatcher, database, now, wake
        self._routed: _Routed
        self.in_a_rush = False
        self._acknowledgements: set[asyncio.Task[None]] = set()
        # An edit matches message filters too, unless they say otherwise.
        new = filters.ChatType.PRIVATE & filters.UpdateType.MESSAGE
        edited = filters.ChatType.PRIVATE & filters.UpdateType.EDITED_MESSAGE
        dispatcher.add_handlers(
            [
                CallbackQueryHandler(self._in_turn(events.pressed)),
                MessageHandler(new, self._in_turn(events.wrote)),
                MessageHandler(edited, self._in_turn(events.edited)),
                MessageHandler(filters.StatusUpdate.MIGRATE, self._noting(events.migrated)),
                MessageHandler(filters.UpdateType.MESSAGES, self._noting(self._in_group)),
                ChatMemberHandler(self._noting(events.membership_changed)),
            ]
        )
        dispatcher.add_error_handler(self._note_failure)

    async def step(self) -> bool:
        rows = await self._database.reading(lambda db: inbox.due(db, self._now()))
        self.in_a_rush = len(rows) >= RUSH
        waiting = deque([await self._route(row) for row in rows])
        while waiting:
            await asyncio.to_thread(self._handle_some, waiting)
            self._wake()
        return bool(rows)

    async def land(self) -> None:
        await asyncio.gather(*self._acknowledgements)

    async def _route(self, row: InboxRow) -> _Routed:
        """Let the library pick an update's handler, which only notes what is to be done."""
        self._routed = routed = _Routed(row)
        try:
            raw = json.loads(row.payload)
            update = Update.de_json(raw, self._dispatcher.bot)
            message = raw.get("message") or raw.get("edited_message") or {}
            routed.incoming = Incoming(row, update, message)
            if update.callback_query and not row.attempts:
                self._acknowledge(update.callback_query.id)
            await self._dispatcher.process_update(update)
        except Exception as failure:
            routed.failure = failure
        return routed

    def _handle_some(self, waiting: deque[_Routed]) -> None:
        if len(waiting) < RUSH:
            self._handle_alone(waiting.popleft())
            return
        spell = []
        try:
            with transactions.write(self._database, self._now) as db:
                until = time.monotonic() + SPELL_SECONDS
                while waiting and time.monotonic() < until:
                    spell.append(waiting.popleft())
                    with transactions.change(db, self._now, spell[-1].row.chat_id):
                        self._handle(db, spell[-1])
                    db.flush()
                    db.expunge_all()  # so that the next one reads afresh, as it would alone
        except Exception as failure:
            if is_transient(failure):
                raise
            # Nothing of the spell was stored. Not savepoints, which SQLite loses on a full disk.
            for routed in spell:
                self._handle_alone(routed)

    @speaking()  # across both attempts, so that the commands in a refusal stay Muster's own
    def _handle_alone(self, routed: _Routed) -> None:
        write = partial(transactions.write, self._database, self._now, routed.row.chat_id)
        try:
            try:
                with write() as db:
                    self._handle(db, routed)
            except Refused as refusal:
                # Everything it did has been rolled back. All that is left is to say why.
                why = refusal
                say_why = self._turn(lambda turn, incoming: events.refused(turn, incoming, why))
                with write() as db:
                    self._handle(db, _Routed(routed.row, routed.incoming, say_why))
        except Exception as failure:
            if is_transient(failure):
                raise
            log.exception("An update could not be handled")
            # With no reconciling of crews, which may be what has failed.
            with self._database.write() as db:
                self._count_failure(db, routed.row)

    def _handle(self, db: Session, routed: _Routed) -> None:
        """Handle an update, and mark it done in the same transaction."""
        if routed.failure:
            raise routed.failure
        if inbox.finish(db, routed.row.update_id) and routed.incoming:
            routed.event(db, routed.incoming, self._now())

    def _count_failure(self, db: Session, row: InboxRow) -> None:
        if inbox.fail(db, row.update_id, self._now()) and row.chat_id > 0:
            _apologise(db, row.chat_id, _FAILED)

    async def _note_failure(self, _update: object, context: Any) -> None:
        self._routed.failure = context.error

    def _acknowledge(self, query_id: str) -> None:
        """Stop a button's spinner. That is worthless late, so it skips the outbox."""

        async def answer() -> None:
            with contextlib.suppress(TelegramError):
                await self._dispatcher.bot.answer_callback_query(query_id)

        task = asyncio.create_task(answer())
        self._acknowledgements.add(task)
        task.add_done_callback(self._acknowledgements.discard)

    def _noting(self, event: Event) -> Callable[[Update, Any], Coroutine[Any, Any, None]]:
        async def callback(_update: Update, _context: Any) -> None:
            self._routed.event = event

        return callback

    def _in_turn(self, take: Take) -> Any:
        return self._noting(self._turn(take))

    def _turn(self, take: Take) -> Event:
        def event(db: Session, incoming: Incoming, now: datetime) -> None:
            user, chat = incoming.update.effective_user, incoming.update.effective_chat
            # Only a private chat says for sure who is speaking.
            if user is None or (chat and chat.id != user.id):
                return
            turn = self._begin(db, user, now, incoming.late_since(now))
            with speaking(languages.of(db, turn.person)):
                if _is_refused_as_a_flood(turn, incoming, user.id):
                    return
                # A refusal's turn returns None, and is a sign of life too.
                is_alive = take(turn, incoming) is not False
            if is_alive:
                roll_call.heard_from(db, turn.person, now)

        return event

    def _begin(self, db: Session, user: User, now: datetime, sent_at: datetime | None) -> Turn:
        person = accounts.find(db, user.id) or accounts.heard_from(db, user.id, now)
        events.mark_reachable(db, person, now)
        accounts.note_seen(person, now)
        languages.adopt(db, person, user.language_code)
        return Turn(db, now, person, self._bot_name, tidy(user.full_name), sent_at=sent_at)

    def _in_group(self, db: Session, incoming: Incoming, now: datetime) -> None:
        user = incoming.update.effective_user
        with speaking(user.language_code if user else None, *languages.for_calls(db)):
            events.in_group(db, incoming, self._bot_name, now)

    @property
    def _bot_name(self) -> str:
        return str(self._dispatcher.bot.username)


def _is_refused_as_a_flood(turn: Turn, incoming: Incoming, chat_id: int) -> bool:
    """Refuse an update from someone who sends too many, and tell them so once a minute."""
    if turn.sent_at:
        return False
    count, refused = inbox.handled_since(turn.db, chat_id, turn.now - events.LATE, turn.now)
    if count <= MOST_A_MINUTE or router.may_be_urgent(turn, incoming.words):
        return False
    inbox.note(turn.db, incoming.row, refused=True)
    if not refused:
        _apologise(turn.db, chat_id, _TOO_MANY)
    return True


def _apologise(db: Session, chat_id: int, sentence: str) -> None:
    with speaking(languages.of(db, accounts.find(db, chat_id))), outbox.answering(db, chat_id):
        tell(db, chat_id, _(sentence))
