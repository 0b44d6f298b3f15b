"""Lists what a restore has dropped."""

from collections.abc import Iterator

from sqlmodel import Session

from bot.text import terms
from config.language import N_, _
from core.restores.losses import Loss, Lost, Restored
from storage.tables import Person

LONGEST_WORDS = 300

_HEADINGS = {
    Loss.SOS: N_("Open SOS. Ring them now:"),
    Loss.REQUEST: N_("Requests for help. Nobody is going to these:"),
    Loss.OUT: N_("Out on work that is lost. They are called home, and on the roll call:"),
    Loss.ADDITION: N_("Added to earlier reports:"),
    Loss.BOOKING: N_("Places in jobs and crews:"),
    Loss.REPORT: N_("Other reports:"),
    Loss.JOB: N_("Jobs. Post them again:"),
    Loss.ZONE: N_("Danger zones. Mark them again:"),
    Loss.SIGN_UP: N_("Volunteers who must sign up again:"),
    Loss.ROLE: N_("People whose role is lost. Invite them again:"),
}


def listed(db: Session, news: Restored) -> Iterator[str]:
    """List what a restore lost, for admins and for the command line."""
    if not news.is_compared:
        yield _(
            "Whatever happened after that is lost, and I cannot list it. Ask who sent a request or "
            "went out since. Repeat any zone, bar, removal of an admin or erasure since then."
        )
        return
    yield _("Removals, bars, danger zones, cancellations and erasures since then still hold.")
    if not news.lost and not news.undone:
        yield _("I found nothing that was lost.")
    elif news.lost:
        yield _("These are lost. I am telling each person whom I can reach.")
    for loss, heading in _HEADINGS.items():
        if alike := [each for each in news.lost if each.loss is loss]:
            yield from ("", _(heading), *(f"• {_line(db, each)}" for each in alike))
        if more := news.unlisted.get(loss):
            yield _("…and {n:,} more.", n=more)
    if news.undone:
        yield from ("", _("Admins did this since. Do again whatever does not still hold:"))
        yield from (f"• {_(e.sentence, **e.details, person=e.name)}" for e in news.undone)
    if news.more_undone:
        yield _("…and {n:,} more.", n=news.more_undone)


def _line(db: Session, lost: Lost) -> str:
    person = db.get(Person, lost.person_id) if lost.person_id else None
    if person and person.erased_at and not person.name:
        return lost.reference or terms.name_of(db, person.id)
    facts = (
        lost.reference,
        lost.category and terms.category(lost.category),
        terms.contact(db, person.id, lost.phone) if person else lost.phone,
        terms.quoted(lost.text, LONGEST_WORDS),
        lost.position,
        person and not (person.telegram_id and person.reachable) and _("I cannot reach them"),
    )
    return ", ".join(str(each) for each in facts if each)
