"""Starting and stopping to listen in a group. Nothing is kept until the group has been told."""

from datetime import datetime

from sqlmodel import Session

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor
from core.notices import Notice
from core.recruiting import call_groups
from core.recruiting.call_groups import Listening
from core.recruiting.notices import ListeningChanged
from core.tasks import Task
from storage.queues.outbox import Address
from storage.tables import CallGroup


class StartListening(Task):
    """Asks Telegram whether the bot gets a group's messages, and if so begins."""

    channel_id: int


class ListeningAnnounced(Notice):
    """Tells a group that the bot reads it, and what is kept. Listening begins on delivery."""

    channel_id: int

    def delivered(self, db: Session, now: datetime) -> None:
        self._settle(db, Listening.ON)

    def failed(self, db: Session, now: datetime) -> None:
        self._settle(db, None)

    def _settle(self, db: Session, state: Listening | None) -> None:
        group = call_groups.get(db, self.channel_id)
        if group and call_groups.listening(db, group) is Listening.ANNOUNCING:
            call_groups.set_listening(db, group, state)
            notices.send_admins(db, ListeningChanged(channel_id=group.id))


class ListeningEnded(Notice):
    """Tells a group that the bot no longer reads it."""

    channel_id: int


def start(db: Session, actor: Actor, channel_id: int, now: datetime) -> CallGroup:
    group = call_groups.managed_by(db, actor, channel_id)
    if not group.present:
        raise Refused(
            _("I must tell “{title}” that I listen, but may not post there.", title=group.title)
            + " "
            + _("Make me an admin who may post there.")
        )
    if call_groups.listening(db, group) is None:
        call_groups.set_listening(db, group, Listening.ANNOUNCING)
        notices.post(db, [Address(group.chat_id)], ListeningAnnounced(channel_id=group.id))
        authority.record(db, actor, now, N_("had Muster listen in {title}"), title=group.title)
    return group


def stop(db: Session, actor: Actor, channel_id: int, now: datetime) -> None:
    group = call_groups.managed_by(db, actor, channel_id)
    if _end(db, group):
        authority.record(db, actor, now, N_("stopped listening in {title}"), title=group.title)


def lost_hearing(db: Session, chat_id: int) -> None:
    """Stop listening in a group whose messages Telegram now hides, so that nobody relies on it."""
    if (group := call_groups.find(db, chat_id)) and _end(db, group):
        notices.send_admins(db, ListeningChanged(channel_id=group.id))


def _end(db: Session, group: CallGroup) -> bool:
    was = call_groups.listening(db, group)
    call_groups.set_listening(db, group, None)
    if was is Listening.ON and group.present:
        notices.post(db, [Address(group.chat_id)], ListeningEnded(channel_id=group.id))
    return was is not None
