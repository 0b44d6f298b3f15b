"""Empties the outbox: words each notice, sends it within the limits, and books the result."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from sqlmodel import Session
from telegram import Bot

from bot.chat.engine.notice_renderers import render_notice
from bot.chat.engine.turn import Said
from bot.messages import Drawing, File, Media, Menu, Part, Photo, Text
from bot.runtime import vitals
from bot.telegram import client
from bot.telegram.lanes import Lanes
from bot.telegram.pace import PER_SLICE, Pace, back_off
from core.accounting.pinned_status import PinChanged, PinnedStatus
from core.operations import notice_results
from core.people import accounts
from core.recruiting import topics
from storage.db import Database, is_transient
from storage.queues import outbox
from storage.tables import OutboxRow
from storage.values import Priority

log = logging.getLogger(__name__)

# A picture that will not go up a bad line must not hold back the words behind it.
UPLOAD_ATTEMPTS = 3
# This many failures in a row are the network's doing, not one chat's.
OUTAGE = 5
MOST_IN_FLIGHT = 200
# A wait this short is the chat's own pace, and is sat out so that messages keep their order.
SHORT_WAIT_SECONDS = 2
# The next slice of a mass message is worded while it waits, or each turn would begin late. Those
# words are kept a little longer than a slice waits, and far less than a chat's own second.
WORDED_AHEAD = (Priority.WARNING, Priority.MASS)
WORDS_KEEP = timedelta(seconds=0.4)
# Wording takes the processor, so it waits until the last slice has had this long to leave.
TO_LEAVE = timedelta(seconds=0.05)
_TO_TELEGRAM = "to Telegram"
# After any other notice, a typed "yes" may be meant for that, and not for the last question.
_KEEP_A_QUESTION = (Said.kind, PinnedStatus.kind, PinChanged.kind)


@dataclass
class Delivery:
    row: OutboxRow
    parts: deque[Part]  # those not yet sent
    worded_at: datetime
    begun: bool = False
    failures: int = 0
    message_ids: list[int] = field(default_factory=list)
    result: client.Result | None = None  # of the last attempt
    arrived: bool = False  # any part of it
    refusal: str | None = None  # why a part was left out
    voices_forbidden: list[str] = field(default_factory=list)  # their captions


class Sender:
    def __init__(
        self,
        bot: Bot,
        database: Database,
        painters: Executor,
        state: vitals.Vitals,
        wake: Callable[[], None],
    ) -> None:
        self._bot, self._database, self._painters, self._now = bot, database, painters, state.now
        self._vitals, self._wake = state, wake
        self.pace, self._lanes = Pace(), Lanes()
        self._flights: dict[int, asyncio.Task[Delivery]] = {}  # by chat: one at a time, in order
        self._unfinished: dict[int, Delivery] = {}  # by row
        self._worded: dict[int, Delivery] = {}  # ahead of their turn, by row
        self._slice_left_at: datetime | None = None  # until the next has been worded
        self._failures_in_a_row = 0
        self._looked_at = self._now()

    def next_turn(self) -> datetime | None:
        """When what could not go at the last step might. That may have come during the step."""
        return self.pace.next_change(self._looked_at)

    async def step(self) -> bool:
        """Book what has landed, and launch what may go. True if there was anything to do."""
        landed = await self._book()
        now = self._looked_at = self._now()
        room = min(self.pace.room(now), MOST_IN_FLIGHT - len(self._flights))
        held, bulk = self.pace.held(now) | set(self._flights), self.pace.room_for_bulk(now)
        put_off = self.pace.put_off(now)
        self._worded = {
            row: e for row, e in self._worded.items() if now - WORDS_KEEP < e.worded_at <= now
        }
        if room <= 0:
            await self._word_ahead(held, put_off, now)
            return landed
        chosen = await self._database.reading(
            lambda db: self._choose(db, held, put_off, room, bulk, now)
        )
        for delivery in chosen:
            flight = asyncio.create_task(self._fly(delivery))
            flight.add_done_callback(lambda _flight: self._wake())
            self._flights[delivery.row.chat_id] = flight
            if delivery.row.priority in WORDED_AHEAD:
                self._slice_left_at = now
        await asyncio.sleep(0)  # so that they have been counted before the room is next worked out
        if not chosen:
            await self._word_ahead(held, put_off, now)
        if not chosen and not held:
            # The rows of the others were replaced or erased.
            self._unfinished = {row: d for row, d in self._unfinished.items() if row in put_off}
            self._vitals.worked(vitals.Part.SENDING, _TO_TELEGRAM)
        return landed or bool(chosen)

    async def land(self, seconds: float | None = None) -> None:
        """Wait for whatever is on its way, and book it."""
        if self._flights:
            await asyncio.wait(self._flights.values(), timeout=seconds)
        await self._book()

    def _choose(
        self, db: Session, held: set[int], put_off: set[int], room: int, bulk: int, now: datetime
    ) -> list[Delivery]:
        """Pick the chats by their most urgent class, and then one row for each by its lanes."""
        queues: dict[int, deque[int]] = {}
        taken: set[int] = set()
        waiting = outbox.waiting(db, held, put_off, room)
        for priority in sorted(waiting):
            for row in waiting[priority]:
                if row.chat_id not in taken:
                    taken.add(row.chat_id)
                    queues.setdefault(priority, deque()).append(row.chat_id)
        chats: list[int] = []
        while len(chats) < room:
            is_open = [each for each in waiting if each <= Priority.REPLY or bulk > 0]
            if not (classes := [each for each in is_open if queues.get(each)]):
                break
            turn = self.pace.whose_turn(classes)
            bulk -= turn > Priority.REPLY
            chats.append(queues[turn].popleft())
        return [
            self._prepare(db, self._lanes.choose(chat_id, heads), now)
            for chat_id, heads in outbox.heads(db, chats, put_off).items()
        ]

    async def _word_ahead(self, held: set[int], put_off: set[int], now: datetime) -> None:
        """Word the next slice. Who goes next is still chosen at the turn, so an SOS is first."""
        if not self._slice_left_at or (self._flights and now < self._slice_left_at + TO_LEAVE):
            return
        self._slice_left_at = None

        def word(db: Session) -> None:
            waiting = outbox.waiting(db, held, put_off, PER_SLICE)
            for row in [row for each in WORDED_AHEAD for row in waiting.get(each, ())][:PER_SLICE]:
                if not (row.key or row.id in self._unfinished or row.id in self._worded):
                    self._worded[row.id] = self._prepare(db, row, now)

        await self._database.reading(word)

    def _prepare(self, db: Session, row: OutboxRow, now: datetime) -> Delivery:
        if worded := self._worded.pop(row.id, None):
            worded.row = row
            return worded
        earlier = self._unfinished.pop(row.id, None)
        if earlier and earlier.begun:
            earlier.row, earlier.result = row, None
            return earlier
        # Until its first part has gone, a notice is worded afresh, since it may have become untrue.
        delivery = Delivery(row, deque(), now, failures=earlier.failures if earlier else 0)
        try:
            delivery.parts.extend(render_notice(db, row, self._bot.username, now))
        except Exception as failure:
            if is_transient(failure):
                raise
            log.exception("A notice of kind %s could not be worded", row.kind)
            delivery.refusal = "it could not be worded"
        return delivery

    async def _fly(self, delivery: Delivery) -> Delivery:
        if not delivery.parts or not self._pass_what_is_held(delivery):
            return delivery
        part, chat_id = delivery.parts[0], delivery.row.chat_id
        try:
            if isinstance(part, Drawing):
                drawn = await asyncio.wrap_future(self._painters.submit(part.draw))
                name = part.file_name
                ready = File(name, drawn, part.caption) if name else Photo(drawn, part.caption)
                delivery.parts[0] = replace(ready, inert=part.inert)
                delivery.begun = True
                return delivery
            self.pace.launched(launched := self._now())
            delivery.result = await client.deliver(self._bot, chat_id, part)
            if isinstance(delivery.result, client.Sent):
                self.pace.answered(launched, self._now())
        except Exception:
            log.exception("A notice of kind %s could not be made ready", delivery.row.kind)
            failed, malformed = client.Retry("drawing failed"), client.Rejected("it is malformed")
            delivery.result = failed if isinstance(part, Drawing) else malformed
        self._adjust(delivery, part)
        return delivery

    def _pass_what_is_held(self, delivery: Delivery) -> bool:
        """Bring to the front a part whose method is not held. If there is none, put the row off."""
        now, ends = self._now(), []
        for n, part in enumerate(delivery.parts):
            until = not isinstance(part, Drawing) and self.pace.held_until(
                client.method_of(part), delivery.row.chat_id, now
            )
            if until and not (isinstance(part, Text) and not part.only_replaces):
                ends.append(until)
                continue
            del delivery.parts[n]
            # An edit that must wait goes as a new message.
            as_new = until and isinstance(part, Text) and replace(part, replaces=None)
            delivery.parts.appendleft(as_new or part)
            return True
        self.pace.put_off_row(delivery.row.id, min(ends))
        return False

    def _wait(self, part: client.Ready, chat_id: int, seconds: float) -> None:
        """Hold what Telegram's 429 was about, and nothing else."""
        method, until = client.method_of(part), self._now() + timedelta(seconds=seconds)
        log.warning("Telegram asks for a pause of %.0f s (%s)", seconds, method)
        if method == client.SET_MENU:  # which it limits for the bot as a whole
            self.pace.hold_method(method, None, until)
        elif method == client.SEND or seconds <= SHORT_WAIT_SECONDS:
            self.pace.told_to_wait(chat_id, until)
        else:
            self.pace.hold_method(method, chat_id, until)

    def _adjust(self, delivery: Delivery, part: Part) -> None:
        now, chat_id = self._now(), delivery.row.chat_id
        match delivery.result:
            case client.Sent(message_id):
                _move_on(delivery)
                self._vitals.worked(vitals.Part.SENDING, _TO_TELEGRAM)
                delivery.arrived, self._failures_in_a_row = True, 0
                delivery.message_ids += [message_id] if message_id else []
                if not isinstance(part, Menu):
                    self.pace.delivered(chat_id, now)
            case client.Wait(seconds) if not isinstance(part, Drawing):
                self._wait(part, chat_id, seconds)
            case client.Rejected(why):
                _move_on(delivery, why)
            case client.VoiceForbidden():
                _move_on(delivery)
                delivery.voices_forbidden.append(part.caption if isinstance(part, Media) else "")
            case client.Retry(why):
                delivery.failures += 1
                self._failures_in_a_row += 1
                self.pace.hold(chat_id, now + back_off(delivery.failures))
                if self._failures_in_a_row >= OUTAGE:
                    self._vitals.failed(vitals.Part.SENDING, _TO_TELEGRAM)
                    self.pace.hold_all(now + back_off(3))
                is_upload = isinstance(part, Drawing | Photo | File | Media)
                if is_upload and delivery.failures >= UPLOAD_ATTEMPTS:
                    _move_on(delivery, why)

    async def _book(self) -> bool:
        landed = [flight.result() for flight in self._flights.values() if flight.done()]
        landed.sort(key=lambda each: each.row.id)
        ended = [each for each in landed if _has_ended(each)]
        if ended:
            ends = await self._database.writing(lambda db: [self._record(db, e) for e in ended])
            self._vitals.deliveries.update(ends)
        for delivery in landed:
            del self._flights[delivery.row.chat_id]
            if not _has_ended(delivery):
                self._unfinished[delivery.row.id] = delivery
        return bool(landed)

    def _record(self, db: Session, delivery: Delivery) -> str:
        """Store the result of a delivery, and return a word for it, for the metrics."""
        row, now = delivery.row, self._now()
        match delivery.result:
            case client.Moved(chat_id):
                notice_results.moved(db, row, chat_id)
                return "moved"
            case client.Muted() if row.chat_id < 0:
                notice_results.muted(db, row, now)
                return "undeliverable"
            case client.Gone():
                notice_results.gone(db, row, now)
                return "undeliverable"
            case client.TopicClosed():
                part = delivery.parts[0]
                topic = part.topic if isinstance(part, Text) else None
                notice_results.topic_closed(db, row, topic or topics.GENERAL, now)
                return "undeliverable"
        for caption in dict.fromkeys(delivery.voices_forbidden):
            notice_results.voice_forbidden(db, row, caption)
        if delivery.refusal:
            log.error("A notice of kind %s was not delivered: %s", row.kind, delivery.refusal)
        if delivery.arrived:
            notice_results.sent(db, row, delivery.message_ids, delivery.worded_at, delivery.refusal)
            if row.person_id and row.kind not in _KEEP_A_QUESTION:
                accounts.forget_question(db, row.person_id)
            return "undeliverable" if delivery.refusal else "sent"
        if delivery.refusal:
            notice_results.rejected(db, row, delivery.refusal, now)
        elif not notice_results.drop_unworded(db, row, now):
            return "untrue"
        return "undeliverable"


def _move_on(delivery: Delivery, refusal: str | None = None) -> None:
    """Go on to the next part. One that Telegram refuses does not take the others with it."""
    delivery.parts.popleft()
    delivery.begun, delivery.failures = True, 0
    delivery.refusal = refusal or delivery.refusal


def _has_ended(delivery: Delivery) -> bool:
    is_final = isinstance(delivery.result, client.Moved | client.Gone | client.TopicClosed)
    return is_final or not delivery.parts
