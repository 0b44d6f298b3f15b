"""Wording of a household's needs, for the volunteer who visits it."""

from sqlmodel import Session

from bot.text import terms
from config.language import _
from core.needs import waiting
from storage.tables import Visit


def several_needs(db: Session, visit: Visit) -> str | None:
    """List a household's needs if it has more than one, since "done" answers for them all."""
    kinds = waiting.kinds_at(db, visit.stop_id)
    if len(kinds) < 2:
        return None
    return _(
        "Needs: {kinds}. If any is not met, send “{n} needs more help”.",
        kinds=terms.need_kinds(kinds),
        n=visit.number,
    )
