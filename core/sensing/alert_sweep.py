"""The sweep that checks alerts and sensors, and applies all that follows from them."""

from datetime import datetime

from core import preferences
from core.alerts import feeds, rules, sending
from core.clock import Now
from core.field import enforce_holds
from core.sensing import blind_spots, devices
from core.watch import points
from storage.db import Database


def look(database: Database, now: datetime) -> None:
    """Send warnings, apply rules and holds, and refresh blind spots. It is safe to run twice."""
    sending.warn(database, now)
    with database.write() as db:
        sending.tell_of_ends(db, now)
        rules.apply(db, now, points.start_within)
        in_touch = not preferences.is_out_of_touch(db, now)  # or sensors may only seem silent
        devices.tell_of_changes(db, now, alarms_only=not in_touch)
    enforce_holds.enforce(database, now)
    if in_touch:
        blind_spots.refresh(database, now)


def send_new_warnings(database: Database, now: Now) -> None:
    with database.read() as db:
        is_due = sending.has_unsent(db)
    if is_due:
        look(database, now())


def poll_feeds(database: Database, now: Now) -> None:
    if feeds.poll_due(database, now):
        look(database, now())
