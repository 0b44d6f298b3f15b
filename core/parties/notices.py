"""What a party's people, and admins, are told about it."""

from core.notices import Notice
from storage.values import Priority


class PartyChanged(Notice):
    """Tells a leader who is in the party now. It is one message, however many join."""

    party_id: int

    @property
    def key(self) -> str:
        return f"party:{self.party_id}"


class OutOfParty(Notice):
    """Tells a member that the party has split up, or that its leader has taken them out."""


class PartyIsIdle(Notice):
    """Asks a leader whether to split up, since no job suits the party and other work waits."""

    priority = Priority.OFFER
    party_id: int


class PartyLacksJob(Notice):
    """Tells admins that a party is free, and that no job suits it."""

    priority = Priority.OFFER
    party_id: int
