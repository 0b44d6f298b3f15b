"""Wording, for admins, of the jobs that a no-entry zone cancels."""

from collections.abc import Iterable

from bot.chat.engine.notice_renderers import renders
from bot.messages import Part, Text
from bot.text import job_cards, terms
from bot.text.buttons import PAGE, button
from bot.text.recipient import Recipient
from config.language import _
from core.jobs.notices import JobsFreed, JobsUnderZone
from storage.tables import Job


@renders(JobsUnderZone, JobsFreed, for_admins=True)
def under_zone(reader: Recipient, notice: JobsUnderZone) -> Iterable[Part]:
    found = (reader.db.get_one(Job, job_id) for job_id in notice.job_ids)
    if not (jobs := [job for job in found if job.cancelled_at]):
        return
    if isinstance(notice, JobsFreed):
        heading, advice = _("No longer in a no-entry zone"), _("Press one to bring it back.")
    else:
        heading = _("Cancelled by a no-entry zone")
        advice = _("Press one to copy it to another place, or lift the zone to bring it back.")
    yield Text(
        terms.lines(*job_cards.cancelled_list(reader.db, jobs, reader.now), advice),
        heading,
        [[button(terms.job(job), "job_card", job.id)] for job in jobs[:PAGE]],
    )
