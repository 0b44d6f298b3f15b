"""What an import did, in the same words for chat and the command line."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session

from bot.chat import terms
from config.errors import Refused
from config.language import N_, _, ngettext
from core.alerts import threats
from core.alerts.intake import Taken, Verdict
from core.exchange.imports import Imported, list_faults
from core.incidents.regions import Loaded
from storage.formats.feeds import AlertFile
from storage.values import Category

MOST_ALERTS = 20

_VERDICTS = {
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
    Verdict.ALL_CLEAR: N_("an all-clear. What it updates is no longer active."),
    Verdict.CANCELLED: N_("it has been cancelled, so nobody is warned."),
    Verdict.UPDATED: N_("a later update has taken its place."),
    Verdict.EMPTY: N_("it names no event, so there is nothing to do."),
}


def regions(loaded: Loaded) -> str:
    return terms.lines(
        ngettext("Added {n} region.", "Added {n} regions.", loaded.added),
        _("Updated: {n:,}.", n=loaded.changed) if loaded.changed else None,
        _("Already there: {n:,}.", n=loaded.unchanged) if loaded.unchanged else None,
    )


def reports(result: Imported) -> str:
    unknown = terms.some((terms.clip(each, 30) for each in result.unknown_categories), 5)
    mostly_outside = 2 * result.outside > result.added
    return terms.lines(
        ngettext("Added {n} report.", "Added {n} reports.", result.added),
        _("Already there: {n:,}.", n=result.known) if result.known else None,
        _("In no region: {n:,}. They are kept, but nobody is sent to them.", n=result.outside)
        if result.outside
        else None,
        _("Likely duplicates: {n:,}. They count until merged, under Reports.", n=result.twins)
        if result.twins
        else None,
        _("Are regions missing, or latitude and longitude swapped?") if mostly_outside else None,
        _(
            "Unknown categories, counted as Other: {names}. I know: {known}.",
            names=unknown,
            known=", ".join(map(terms.category, Category)),
        )
        if unknown
        else None,
        _("Left out:") + "\n" + list_faults(result.faults) if result.faults else None,
    )


def usable(file: AlertFile) -> AlertFile:
    """One invalid alert in a feed must not cost the others."""
    if file.faults and not file.messages:
        raise Refused(list_faults(file.faults))
    return file


def alerts(db: Session, file: AlertFile, taken: Sequence[Taken], now: datetime) -> str:
    linked = ngettext(
        "This feed only links to {n} alert, which I have not fetched.",
        "This feed only links to {n} alerts, which I have not fetched.",
        len(file.links),
    )
    more = len(taken) - MOST_ALERTS
    return terms.lines(
        *map(_alert, sorted(taken, key=lambda each: each.verdict.value)[:MOST_ALERTS]),
        _("…and {n:,} more.", n=more) if more > 0 else None,
        f"{linked} {_('To follow it, add its address in chat: More, Alerts, Feeds.')}"
        if file.links
        else None,
        _("This feed has no alerts.") if not taken and not file.links else None,
        _("Left out:") + "\n" + list_faults(file.faults) if file.faults else None,
        _("Active alerts: {n:,}.", n=threats.count_active(db, now)),
    )


def _alert(taken: Taken) -> str:
    message = taken.message
    name = next((info.headline or info.event for info in message.infos), message.identifier)
    verdict = _(
        _VERDICTS[taken.verdict], regions=terms.some(taken.regions, 6), status=message.status
    )
    known = not taken.is_new and taken.verdict not in (Verdict.NOT_REAL, Verdict.EMPTY)
    remarks = (
        _("It was already there.") if known else "",
        _("It is signed; I have not checked the signature.") if message.signed else "",
        _("It is not public, so only admins are told.") if message.scope != "Public" else "",
    )
    return " ".join(filter(None, (f"{terms.quoted(name)}: {verdict}", *remarks)))
