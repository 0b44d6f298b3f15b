"""Stores the moves of live locations in bulk, past the inbox, as they come every few seconds."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from sqlmodel import Session, col, select

from bot.telegram import content
from core.safety import tracking
from storage.tables import Person, Progress
from storage.values import Position


def store_moves(
    db: Session, updates: Sequence[dict[str, Any]], now: datetime
) -> list[dict[str, Any]]:
    """Store the moves, and return the other updates and the moves of anyone who is signing up."""
    read = [(update, _sighting(update, now)) for update in updates]
    sightings = [each for _update, each in read if each]
    if not sightings:
        return list(updates)
    tracking.record(db, sightings)
    theirs = col(Person.telegram_id).in_({each.telegram_id for each in sightings})
    in_progress = select(Person.telegram_id).join(Progress).where(theirs)
    slow = set(db.exec(in_progress.where(Progress.conversation == "sign_up")))
    return [update for update, each in read if each is None or each.telegram_id in slow]


def _sighting(update: dict[str, Any], now: datetime) -> tracking.Sighting | None:
    try:
        edit = update["edited_message"]
        place, who = edit["location"], int(edit["from"]["id"])
        at = datetime.fromtimestamp(edit["edit_date"], UTC)
        metres = place.get("horizontal_accuracy")
        position = Position(float(place["latitude"]), float(place["longitude"]))
        if edit["chat"]["id"] != who or not content.is_live(edit):
            return None
        # Telegram's clock has whole seconds.
        at = now if abs((now - at).total_seconds()) <= 1 else min(at, now)
        return tracking.Sighting(who, position, metres and round(metres), at)
    except (LookupError, TypeError, ValueError, OverflowError, OSError):
        return None
