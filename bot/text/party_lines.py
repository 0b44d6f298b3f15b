"""Words for parties and equipment, in chat and in the console."""

from collections.abc import Iterable

from sqlmodel import Session

from bot.text import terms
from config.language import N_, _
from core.people import parties, traits
from core.people.traits import Trait
from storage.tables import Party
from storage.tables.people import Skilled

HOW_MANY = N_("How many others came, who have no phone?")
CONSENT = N_(
    "Read this to them:\n"
    "“We keep only how many you are, to organise volunteers. You stay with your leader, who "
    "passes on the briefing and any warning. Are you all 18 or over, and do you agree?”"
)


def name(db: Session, party: Party) -> str:
    return _("Party of {name}", name=terms.name_of(db, party.leader_id))


def label(db: Session, party: Party) -> str:
    return f"{name(db, party)} ({terms.people(parties.heads(db, party))})"


def standing(db: Session, person_id: int) -> str | None:
    """Say which party someone is in, if any."""
    party = parties.of(db, person_id)
    return label(db, party) if party else None


def who(db: Session, party: Party) -> str:
    """Name a party's people, the leader first."""
    people = [party.leader_id, *(each.person_id for each in parties.members(db, party))]
    named = terms.some((terms.name_of(db, each) for each in people), 30)
    return f"{named} {terms.without_phones(party.unlisted)}".strip()


def items(db: Session, keys: Iterable[str]) -> str:
    return ", ".join(traits.name_of(db, Trait(True, key)) for key in keys) or _("none")


def equipment(db: Session, held: Skilled) -> str | None:
    return _("Equipment: {things}", things=items(db, held.equipment)) if held.equipment else None
