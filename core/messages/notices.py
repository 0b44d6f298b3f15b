"""Notices about messages, for those who sort them and those who sent them."""

from core.notices import Notice
from storage.values import Priority


class MessagesWait(Notice):
    """Says how many messages wait, in one message that is edited."""

    @property
    def key(self) -> str:
        return "messages"


class SoundsLikeDanger(Notice):
    """Shows admins a message at once. It is edited when the message changes or is sorted."""

    priority = Priority.URGENT
    message_id: int

    @property
    def key(self) -> str:
        return f"message:{self.message_id}"


class MessageFiles(Notice):
    """A message's photos and recordings, for someone who sorts."""

    message_id: int


class OfferPassedOn(Notice):
    """Brings admins an offer of help that a sorter has read."""

    message_id: int


class ForwardsHeard(Notice):
    """Answers a batch of forwards, in one message that is edited."""

    batch: int

    @property
    def key(self) -> str:
        return f"forwards:{self.batch}"


class MessageSorted(Notice):
    """Tells a sender what a person has made of their message."""

    message_id: int


class MessageAnswered(Notice):
    priority = Priority.URGENT
    part_id: int


class MadeSorter(Notice):
    """Tells a volunteer that they now sort, or no longer do."""
