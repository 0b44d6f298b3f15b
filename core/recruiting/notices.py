"""Calls, broadcasts, and news of the groups for calls."""

from sqlmodel import Session

from core.notices import Notice
from storage.values import Priority


class Broadcast(Notice):
    priority = Priority.MASS
    text: str
    tally_id: int | None = None  # if it carries a question


class RecruitsWanted(Notice):
    """A call for volunteers while no incident is open."""

    priority = Priority.CALL


class FieldBroadcast(Broadcast):
    """A broadcast to those who are out. It is urgent, since it may be a warning."""

    priority = Priority.URGENT

    def thread(self, db: Session) -> str:
        return "centre:0"


class CallPosted(Notice):
    priority = Priority.CALL
    call_id: int

    @property
    def key(self) -> str:
        return f"call:{self.call_id}"


class ChannelChanged(Notice):
    channel_id: int


class ListeningChanged(Notice):
    """Tells admins that the bot has begun to listen in a group, or has had to stop."""

    channel_id: int
