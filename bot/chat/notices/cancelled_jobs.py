"""Wording, for admins, of the jobs that a no-entry zone cancels."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from sqlmodel import Session

from bot.chat import terms
from bot.chat.actions import PAGE, button
from bot.chat.notices import job_cards
from bot.chat.notices.wording import Reader, words
from bot.messages import Part, Text
from config.language import _
from core.incidents import current
from core.jobs.notices import JobsFreed, JobsUnderZone
from storage.tables import Job


def listed(db: Session, jobs: Sequence[Job], now: datetime) -> list[str]:
    incident = current.latest(db)
    assert incident
    lines = [f"• {terms.job(job)}, {job_cards.when(incident, job, now)}" for job in jobs[:PAGE]]
    return lines + [_("…and {n:,} more.", n=len(jobs) - PAGE)] * (len(jobs) > PAGE)


def warning(db: Session, jobs: Sequence[Job], now: datetime) -> str | None:
    """Warn an admin that marking a zone will cancel these jobs. Return None if there are none."""
    if not jobs:
        return None
    return terms.lines(
        _("This zone cancels these jobs, and their crews are told not to go:"),
        *listed(db, jobs, now),
        _("You can bring them back after lifting the zone."),
    )


@words(JobsUnderZone, JobsFreed, for_admins=True)
def under_zone(reader: Reader, notice: JobsUnderZone) -> Iterable[Part]:
    found = (reader.db.get_one(Job, job_id) for job_id in notice.job_ids)
    if not (jobs := [job for job in found if job.cancelled_at]):
        return
    if isinstance(notice, JobsFreed):
        heading, advice = _("No longer in a no-entry zone"), _("Press one to bring it back.")
    else:
        heading = _("Cancelled by a no-entry zone")
        advice = _("Press one to copy it to another place, or lift the zone to bring it back.")
    yield Text(
        terms.lines(*listed(reader.db, jobs, reader.now), advice),
        heading,
        [[button(terms.job(job), "job_card", job.id)] for job in jobs[:PAGE]],
    )
