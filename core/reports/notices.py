"""What admins, reporters and neighbours hear about a report."""

from core.notices import Notice
from storage.values import News, Priority


class AboutReport(Notice):
    report_id: int


class Raised(AboutReport):
    """A new message each time that it is raised, which is then rewritten as things change."""

    priority = Priority.URGENT
    times: int

    @property
    def key(self) -> str:
        return f"report:{self.report_id}:{self.times}"


class ManyUnattended(Notice):
    priority = Priority.URGENT


class AddedTo(AboutReport):
    priority = Priority.URGENT
    addition_ids: list[int]


class Visited(AboutReport):
    priority = Priority.URGENT


class CalledOff(AboutReport):
    """The reporter says that it is over."""


class ReportNews(AboutReport):
    news: News
    was_coming: bool


class PassedOn(AboutReport):
    pass


class FromAnAdmin(AboutReport):
    priority = Priority.URGENT
    text: str


class VoteWanted(AboutReport):
    priority = Priority.MASS
