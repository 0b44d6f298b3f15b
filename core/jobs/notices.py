from core.notices import AboutAssignment, Notice
from storage.values import Priority


class JobChanged(AboutAssignment):
    priority = Priority.URGENT
    what: list[str]


class StillComing(AboutAssignment):
    priority = Priority.OFFER


class AreYouThere(AboutAssignment):
    pass


class Missed(AboutAssignment):
    pass


class Late(Notice):
    """To the leader: some of the crew have not been checked in."""

    crew_id: int


class NoShow(AboutAssignment):
    """To the admins."""

    priority = Priority.OFFER
