"""Notices for admins about sensors and blind spots."""

from core.notices import Notice
from storage.values import Priority


class DevicesChanged(Notice):
    priority = Priority.OFFER
    device_ids: list[int]


class BlindSpots(Notice):
    """Shows admins the blind spots, and whether people are needed."""

    priority = Priority.OFFER
