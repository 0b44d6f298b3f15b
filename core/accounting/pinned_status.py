"""The pinned status: one message for each admin, which is edited as the incident goes on."""

from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session

from core import notices, preferences
from core.clock import Now
from core.incidents import current
from core.invitations import states
from core.needs import waiting
from core.notices import Notice
from core.rounds import runner
from core.safety import sos
from storage.db import Database
from storage.queues import outbox
from storage.queues.outbox import Address
from storage.tables import Incident, OutboxRow
from storage.values import Priority

# Waits grow even while the counts are the same, so it is edited then too, but less and less often.
EDITED_EVERY, AT_LEAST_EVERY = timedelta(minutes=5), timedelta(hours=1)
_SHOWN = "pinned_status"


class PinnedStatus(Notice):
    priority = Priority.OFFER
    incident_id: int

    @property
    def key(self) -> str:
        return f"status:{self.incident_id}"


class PinChanged(Notice):
    """Pins a message in its reader's chat, or unpins it."""

    priority = Priority.OFFER
    message_id: int
    pinned: bool


def update(database: Database, now: Now) -> None:
    """Send or edit the admins' messages, if they are behind the incident."""
    with database.read() as db:
        before, incident = preferences.get(db, _SHOWN), current.find(db)
        if before and (incident is None or incident.id != before["incident"]):
            incident_id, state = before["incident"], None
        elif incident and (before or _has_untold_round(db, incident)):
            incident_id, facts = incident.id, _facts(db, incident)
            is_same = before and facts == before["facts"]
            if is_same and _is_fresh(before, now()):
                return
            at = now().isoformat()
            since = before["since"] if is_same else at
            state = {"incident": incident_id, "at": at, "since": since, "facts": facts}
        else:
            return
    with database.write() as db:
        preferences.put(db, _SHOWN, state)
        notices.send_admins(db, PinnedStatus(incident_id=incident_id))


def pin_if_new(db: Session, row: OutboxRow, message_id: int) -> None:
    """Pin a status that went as a new message, and unpin the one that it could not edit."""
    old = outbox.message_for(db, row.chat_id, row.key or "")
    to = Address(row.chat_id, row.person_id)
    if old != message_id:
        if old:
            notices.post(db, [to], PinChanged(message_id=old, pinned=False))
        notices.post(db, [to], PinChanged(message_id=message_id, pinned=True))


def _is_fresh(shown: dict[str, Any], now: datetime) -> bool:
    at, since = (datetime.fromisoformat(shown[each]) for each in ("at", "since"))
    return abs(now - at) < min(max(at - since, EDITED_EVERY), AT_LEAST_EVERY)


def _has_untold_round(db: Session, incident: Incident) -> bool:
    """Whether the last round's summary did not go to every admin. The pinned status then begins."""
    last = runner.last_committed(db, incident.id)
    return last is not None and last.only_for is not None


def _facts(db: Session, incident: Incident) -> list[int]:
    """List the figures whose change is worth an edit at once."""
    totals = waiting.totals(db, incident)
    last, held = runner.last_committed(db, incident.id), runner.awaiting_approval(db)
    rounds = [each.id if each else 0 for each in (last, held)]
    counts = [totals.count, totals.nobody_going, len(sos.open_ones(db)), len(states.live(db))]
    return [*counts, incident.paused, *rounds]
