"""What an import did, in the same words for chat, the console and the command line."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session

from bot.text import terms
from config.errors import Refused
from config.language import N_, _, ngettext
from core.alerts import threats
from core.alerts.intake import Taken, Verdict
from core.exchange import pending_files
from core.exchange.import_summary import LINES_SHOWN, ImportSummary, listed
from core.exchange.previews import Preview
from core.incidents import current
from storage.formats.choices import Question, Topic
from storage.formats.columns import Parsed
from storage.formats.contents import FIELDS
from storage.formats.feeds import AlertFile
from storage.tables import HeldFile, Import
from storage.values import Content, Danger

MOST_ALERTS = 20
WHAT_THEY_NEED = N_("Are these households? Then say what they all need, and each is a request.")

CONTENTS = {
    Content.REPORTS: N_("Reports"),
    Content.VOLUNTEERS: N_("Volunteers"),
    Content.REGIONS: N_("Regions"),
    Content.ZONES: N_("Danger zones"),
    Content.POINTS: N_("Watch points"),
    Content.READINGS: N_("Readings"),
    Content.RESIDENTS: N_("Residents who may need help"),
    Content.SITES: N_("Shelters and sites"),
    Content.MESSAGES: N_("Messages to sort"),
}
_CAUTION = "caution"
READ_AS: dict[str, str] = {
    **{content.value: label for content, label in CONTENTS.items()},
    Content.ZONES: N_("Danger zones: no entry"),
    _CAUTION: N_("Danger zones: caution"),
}
# Chat shows eight to a page, and these are the least often mistaken.
for _rare in (Content.READINGS, Content.MESSAGES):
    READ_AS[_rare] = READ_AS.pop(_rare)
UNDOING = {
    Content.REPORTS: N_(
        "Its reports go, and come off the tours that hold them. "
        "Those that someone has visited or acted on stay."
    ),
    Content.VOLUNTEERS: N_("Its people are erased, except those who have consented since."),
    Content.REGIONS: N_(
        "Its new regions go, and anyone working there is called back. "
        "Those that it changed are put back."
    ),
    Content.RESIDENTS: N_(
        "Its new residents go, except those who have been changed, tied or checked on since. "
        "Those that it changed are put back."
    ),
    Content.MESSAGES: N_("Its messages go, except those that have become reports."),
    Content.ZONES: N_("Its zones are lifted, and people may be sent there again."),
    Content.POINTS: N_(
        "Its new points go, except those that have readings or a device. "
        "Those that it changed are put back."
    ),
    Content.READINGS: N_(
        "Its readings go. Any that raised a crossing or closed a point stays, marked as rejected."
    ),
    Content.SITES: N_(
        "Its new sites go, and those that it changed are put back. "
        "Any that has been updated since, or has been given a keeper, stays."
    ),
}

_VERDICTS = {
    Verdict.HELD: N_(
        "held, since its signature is broken. It changes nothing until you accept it in chat, "
        "under More, Alerts."
    ),
    Verdict.ACTIVE: N_("active in {regions}. Surveys there count for more, and people are warned."),
    Verdict.FAR_AWAY: N_(
        "active, but far away from any open incident's regions. Anyone inside it is warned, "
        "and any rule for it applies."
    ),
    Verdict.UNPLACED: N_(
        "active, but unplaced: it has no shape, and no region has its code. "
        "Place it in chat, under More, Alerts."
    ),
    Verdict.LATER: N_("not in force yet. It will take effect by itself."),
    Verdict.EXPIRED: N_("expired, so nobody is warned."),
    Verdict.NOT_REAL: N_("its status is {status}, a test and not for real, so nobody is warned."),
    Verdict.CANCELS: N_("a cancellation. What it names is no longer active."),
    Verdict.OTHER_SENDER: N_("a cancellation of another sender's alert, so it ends nothing."),
    Verdict.ALL_CLEAR: N_("an all-clear. What it updates is no longer active."),
    Verdict.CANCELLED: N_("it has been cancelled, so nobody is warned."),
    Verdict.UPDATED: N_("a later update has taken its place."),
    Verdict.EMPTY: N_("it names no event, so there is nothing to do."),
}


def read_how(seen: Preview) -> str:
    """Return the key in READ_AS for how the file was read."""
    is_caution = seen.content is Content.ZONES and seen.choices.danger is Danger.CAUTION
    return _CAUTION if is_caution else str(seen.content)


def read_as(file: HeldFile, key: str) -> None:
    if key not in READ_AS:
        raise Refused(_("That is not one of the answers."))
    if key == _CAUTION:
        pending_files.read_as(file, Content.ZONES, Danger.CAUTION)
    else:
        pending_files.read_as(file, Content(key))


def summary(tally: ImportSummary, bot_name: str, most: int = LINES_SHOWN) -> str:
    """Sum up a finished import. `most` limits each list."""
    added = {
        Content.REPORTS: ngettext("Added {n} report.", "Added {n} reports.", tally.added),
        Content.VOLUNTEERS: ngettext("Added {n} volunteer.", "Added {n} volunteers.", tally.added),
        Content.REGIONS: ngettext("Added {n} region.", "Added {n} regions.", tally.added),
        Content.RESIDENTS: ngettext("Added {n} resident.", "Added {n} residents.", tally.added),
        Content.ZONES: ngettext("Marked {n} zone.", "Marked {n} zones.", tally.added),
        Content.POINTS: ngettext("Added {n} point.", "Added {n} points.", tally.added),
        Content.READINGS: ngettext("Added {n} reading.", "Added {n} readings.", tally.added),
        Content.MESSAGES: ngettext("Added {n} message.", "Added {n} messages.", tally.added),
        Content.SITES: ngettext("Added {n} site.", "Added {n} sites.", tally.added),
    }
    return terms.lines(
        added[tally.content],
        _("Updated: {n:,}.", n=len(tally.changed)) if tally.changed else None,
        _("Already there: {n:,}.", n=len(tally.known)) if tally.known else None,
        _jobs(N_("These jobs are cancelled, and can be brought back:"), tally, most),
        _consent(bot_name) if tally.content is Content.VOLUNTEERS and tally.new else None,
        *_troubles(tally, most),
    )


def preview(tally: ImportSummary, most: int = LINES_SHOWN) -> str:
    counted = (
        (N_("To add: {n:,} ({rows})."), tally.new),
        (N_("To update: {n:,} ({rows})."), tally.changed),
        (N_("Already there: {n:,} ({rows})."), tally.known),
    )
    return terms.lines(
        None if tally.does_anything else _("There is nothing to add."),
        *(_(line, n=len(rows), rows=tally.named(rows)) for line, rows in counted if rows),
        jobs_at_stake(tally, most),
        *_troubles(tally, most),
    )


def jobs_at_stake(tally: ImportSummary, most: int = LINES_SHOWN) -> str | None:
    heading = N_("These zones cancel these jobs, and their crews are told not to go:")
    return _jobs(heading, tally, most)


def _jobs(heading: str, tally: ImportSummary, most: int) -> str | None:
    jobs = [f"• {each}" for each in tally.cancelled_jobs]
    return terms.lines(_(heading), listed(jobs, most)) if jobs else None


def mapping(content: Content, file: Parsed) -> str:
    """List which column was taken for what, so that a wrong guess shows."""
    taken = (
        f"{_(field.label)} ← {terms.some((terms.clip(each, 40) for each in headings), 3)}"
        for name, field in FIELDS[content].items()
        if field.label and (headings := file.mapping.get(name))
    )
    return terms.lines(*taken, unused(file))


def unused(file: Parsed) -> str | None:
    used = {heading for headings in file.mapping.values() for heading in headings}
    left = [terms.clip(each, 24) for each in file.headings if each not in used]
    return _("Not used: {columns}.", columns=terms.some(left, 6)) if left else None


def asked(question: Question, content: Content | None) -> str:
    if question.topic is Topic.COLUMN and content:
        label = _(FIELDS[content][question.field].label)
        return _("Which column holds this: {field}?", field=label)
    if question.topic is Topic.COUNTRY:
        return _("Which country are they in? Its code will do, such as HT or +509.")
    return _("Which is it?")


def record(db: Session, done: Import, now: datetime) -> str:
    return _(
        "{name}, {time}. {content}: {added:,} added, {changed:,} updated.",
        name=done.name,
        time=terms.clock(current.latest(db), done.started_at, now),
        content=_(CONTENTS[done.content]),
        added=done.added,
        changed=done.changed,
    )


def undone(kept: int) -> str:
    stay = _("Kept, because someone has acted on them since: {n:,}.", n=kept)
    return terms.lines(_("The import is undone."), stay if kept else None)


def _troubles(tally: ImportSummary, most: int) -> list[str | None]:
    left_out = _("Left out: {n:,}.", n=len(tally.faults))
    return [
        listed(tally.remarks, most) or None,
        f"{left_out}\n{listed(tally.faults, most)}" if tally.faults else None,
    ]


def _consent(bot_name: str) -> str:
    return _(
        "Nobody is selected until they consent, at the desk or in the bot. Send them {link}. "
        "If they share their phone there, I find their record.",
        link=terms.start_link(bot_name) if bot_name else _("the bot's link"),
    )


def usable(file: AlertFile) -> AlertFile:
    """Refuse a file only if none of its alerts is valid, so that one does not cost the others."""
    if file.faults and not file.messages:
        raise Refused(listed(file.faults))
    return file


def alerts(db: Session, file: AlertFile, taken: Sequence[Taken], now: datetime) -> str:
    linked = ngettext(
        "This feed only links to {n} alert, which I have not fetched.",
        "This feed only links to {n} alerts, which I have not fetched.",
        len(file.links),
    )
    follow = _("To follow it, add its address in chat: More, Alerts, Feeds.")
    more = len(taken) - MOST_ALERTS
    return terms.lines(
        *map(_alert, sorted(taken, key=lambda each: each.verdict.value)[:MOST_ALERTS]),
        _("…and {n:,} more.", n=more) if more > 0 else None,
        f"{linked} {follow}" if file.links else None,
        _("This feed has no alerts.") if not taken and not file.links else None,
        _("Left out:") + "\n" + listed(file.faults) if file.faults else None,
        _("Active alerts: {n:,}.", n=threats.count_active(db, now)),
    )


def _alert(taken: Taken) -> str:
    message = taken.message
    name = next((info.headline or info.event for info in message.infos), message.identifier)
    regions = terms.some(taken.regions, 6)
    verdict = _(_VERDICTS[taken.verdict], regions=regions, status=message.status)
    signed = message.signed and not message.broken_signature
    known = not taken.is_new and taken.verdict not in (Verdict.NOT_REAL, Verdict.EMPTY)
    remarks = (
        _("It was already there.") if known else "",
        _("It is signed; I have not checked whose signature it is.") if signed else "",
        _("It is not public, so only admins are told.") if message.scope != "Public" else "",
    )
    return " ".join(filter(None, (f"{terms.quoted(name)}: {verdict}", *remarks)))
