"""Telegram's rate limits, and fair turns within them. Pure arithmetic on the time given."""

import bisect
from collections import deque
from collections.abc import Collection
from datetime import datetime, timedelta

from storage.values import Priority

PER_SECOND = 30
SECOND = timedelta(seconds=1)
WINDOW = 1.02 * SECOND  # a little over, since requests overtake each other on the way
GROUP_GAP = timedelta(seconds=3)

# Bulk goes out in slices. A burst would use up the second, and a reply would wait for the next.
SLICE, PER_SLICE = 0.18 * SECOND, 6

# Of what an SOS leaves. While anything urgent waits, only replies share with it.
_SHARES = {
    Priority.URGENT: 112,
    Priority.REPLY: 16,
    Priority.WARNING: 14,
    Priority.OFFER: 8,
    Priority.MASS: 4,
    Priority.CALL: 2,
}
# When this many chats in a row are told to wait, the wait is probably the whole bot's.
FLOODED = 3


def back_off(failures: int) -> timedelta:
    return min(2 ** min(failures - 1, 6), 30) * SECOND


class Pace:
    def __init__(self) -> None:
        self._recent: deque[datetime] = deque()
        self._held: dict[int, datetime] = {}
        self._methods_held: dict[tuple[str, int | None], datetime] = {}  # by method and chat
        self._put_off: dict[int, datetime] = {}  # by row
        self._told_to_wait: dict[int, datetime] = {}  # by chat, since the last that was accepted
        self._all_held_until: datetime | None = None
        self._last_seen: datetime | None = None
        self._quickest = SECOND
        self._credit = dict.fromkeys(_SHARES, 0)

    def room(self, now: datetime) -> int:
        """How many messages may go at this moment."""
        if self._last_seen and now < self._last_seen:  # the clock was set back
            self._recent, self._held, self._all_held_until = deque(), {}, None
            self._methods_held, self._put_off, self._told_to_wait = {}, {}, {}
        self._last_seen = now
        if self._all_held_until and now < self._all_held_until:
            return 0
        while self._recent and self._recent[0] <= now - WINDOW:
            self._recent.popleft()
        # In a flood, the most urgent message of each second finds out whether it is over.
        return (1 if self._is_flooded(now) else PER_SECOND) - len(self._recent)

    def room_for_bulk(self, now: datetime) -> int:
        if self._is_flooded(now):
            return 0
        return PER_SLICE - sum(sent > now - SLICE for sent in self._recent)

    def held(self, now: datetime) -> set[int]:
        self._held = {chat: until for chat, until in self._held.items() if until > now}
        return set(self._held)

    def put_off(self, now: datetime) -> set[int]:
        """The rows that wait for a method which is held."""
        self._put_off = {row: until for row, until in self._put_off.items() if until > now}
        return set(self._put_off)

    def held_until(self, method: str, chat_id: int, now: datetime) -> datetime | None:
        held = self._methods_held = {k: at for k, at in self._methods_held.items() if at > now}
        return held.get((method, chat_id)) or held.get((method, None))

    def next_change(self, now: datetime) -> datetime | None:
        """When something that cannot go now might."""
        moments = [self._all_held_until, *self._held.values(), *self._put_off.values()]
        if self._recent and self._is_flooded(now):
            moments.append(self._recent[-1] + WINDOW)
        if len(self._recent) >= PER_SECOND:
            moments.append(self._recent[0] + WINDOW)
        if len(self._recent) >= PER_SLICE:
            moments.append(self._recent[-PER_SLICE] + SLICE)
        return min((moment for moment in moments if moment and moment > now), default=None)

    def launched(self, now: datetime) -> None:
        self._recent.append(now)

    def answered(self, launched: datetime, now: datetime) -> None:
        """Count a request from when it reached Telegram, which is late if it was held up."""
        if now < launched:  # the clock was set back meanwhile
            return
        self._quickest = min(self._quickest, now - launched)
        if launched in self._recent:
            self._recent.remove(launched)
        bisect.insort(self._recent, now - self._quickest)

    def delivered(self, chat_id: int, now: datetime) -> None:
        self._told_to_wait.clear()
        self.hold(chat_id, now + (GROUP_GAP if chat_id < 0 else SECOND))

    def hold(self, chat_id: int, until: datetime) -> None:
        self._held[chat_id] = until

    def told_to_wait(self, chat_id: int, until: datetime) -> None:
        """Record that Telegram will take no message for this chat until then."""
        self.hold(chat_id, until)
        if chat_id > 0:  # a group has limits of its own
            self._told_to_wait[chat_id] = until

    def hold_method(self, method: str, chat_id: int | None, until: datetime) -> None:
        self._methods_held[method, chat_id] = until

    def put_off_row(self, row_id: int, until: datetime) -> None:
        self._put_off[row_id] = until

    def hold_all(self, until: datetime) -> None:
        self._all_held_until = max(until, self._all_held_until or until)

    def whose_turn(self, waiting: Collection[Priority]) -> Priority:
        """Choose a class to send: an SOS first, the rest by weighted turns so that none starves."""
        if Priority.SOS in waiting:
            return Priority.SOS
        if Priority.URGENT in waiting:
            waiting = [each for each in waiting if each <= Priority.REPLY]
        for each in waiting:
            self._credit[each] += _SHARES[each]
        chosen = max(waiting, key=lambda each: (self._credit[each], -each))
        self._credit[chosen] -= sum(_SHARES[each] for each in waiting)
        return chosen

    def _is_flooded(self, now: datetime) -> bool:
        return sum(until > now for until in self._told_to_wait.values()) >= FLOODED
