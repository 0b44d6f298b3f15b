"""What an import did, in the same words for chat and the command line."""

from bot.chat import terms
from config.language import _, ngettext
from core.exchange.imports import Imported, list_faults
from core.incidents.regions import Loaded
from storage.values import Category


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
