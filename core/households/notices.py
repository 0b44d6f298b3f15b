"""Notices that ask a resident about their case, or bring it back to the admins."""

from core.notices import Notice
from core.reports.notices import AboutReport


class VulnerableAsked(AboutReport):
    pass


class ConsentAsked(AboutReport):
    pass


class StillNeededAsked(AboutReport):
    pass


class ReallyDoneAsked(AboutReport):
    pass


class NotDone(AboutReport):
    """Tells admins that the resident says the work is not done."""


class Unanswered(AboutReport):
    """Asks admins to ring a vulnerable household that has not said whether it still needs help."""


class HandoversDue(Notice):
    """Asks admins how cases stand that other organisations have had for their set time."""

    report_ids: list[int]
