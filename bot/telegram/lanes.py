"""Chooses the next notice for a chat, since a chat takes only one message a second."""

from collections.abc import Sequence

from storage.tables import OutboxRow
from storage.values import Lane, Priority

# How many messages may overtake the first of a lane before its turn comes.
_PATIENCE = {
    Priority.SOS: 1,
    Priority.URGENT: 3,
    Priority.REPLY: 6,
    Priority.WARNING: 1,
    Priority.OFFER: 10,
    Priority.MASS: 20,
    Priority.CALL: 30,
}
_FILES_PATIENCE = 3  # at least


class Lanes:
    """Orders a chat's notices: SOS and answers by turns, then by class, so that none starves."""

    def __init__(self) -> None:
        self._overtaken: dict[int, dict[tuple[int, int], int]] = {}  # by chat, and then by lane

    def choose(self, chat_id: int, heads: Sequence[OutboxRow]) -> OutboxRow:
        """Pick one of `heads`, the first rows of the chat's lanes."""
        before = self._overtaken.pop(chat_id, {})
        overtaken = {_lane(row): before.get(_lane(row), 0) for row in heads}

        def turn(row: OutboxRow) -> tuple[float, ...]:
            times = overtaken[_lane(row)]
            is_overdue = times >= _patience(row)
            return (
                not (_is_sos(row) or (row.lane == Lane.ANSWER and is_overdue)),
                -times if is_overdue else 0,
                _rank(row),
                row.place or row.id,
            )

        chosen = min(heads, key=turn)
        del overtaken[_lane(chosen)]
        if overtaken:
            self._overtaken[chat_id] = {lane: times + 1 for lane, times in overtaken.items()}
        return chosen


def _lane(row: OutboxRow) -> tuple[int, int]:
    return row.lane, 0 if row.lane == Lane.ANSWER else row.priority


def _rank(row: OutboxRow) -> float:
    """Rank a row: answers between an SOS and the urgent, files after the words of their class."""
    if row.lane == Lane.ANSWER:
        return min(row.priority, Priority.SOS + 0.25)
    if row.priority == Priority.WARNING:
        return Priority.URGENT
    return row.priority + 0.5 * (row.lane == Lane.FILE)


def _is_sos(row: OutboxRow) -> bool:
    return row.priority == Priority.SOS and row.lane != Lane.FILE


def _patience(row: OutboxRow) -> int:
    if row.lane == Lane.ANSWER:
        return 1
    return max(_PATIENCE[Priority(row.priority)], _FILES_PATIENCE * (row.lane == Lane.FILE))
