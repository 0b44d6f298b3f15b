"""A hold is a reason, known to Muster, why volunteers may not simply be sent to a place."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from sqlalchemy import bindparam
from sqlmodel import Session, select

from storage.tables import HoldState

_LIFTED = select(HoldState.key).where(
    HoldState.incident_id == bindparam("incident"), HoldState.lifted
)


class Reason(StrEnum):
    """Why a place is held, the gravest reason first."""

    NO_ENTRY = "no_entry"  # the place is in a no-entry zone
    ALERT = "alert"  # an official alert or an admin's warning says to leave, shelter or keep away
    HIGH_WATER = "high_water"  # a watch point close by has reached its danger level
    VIOLENCE = "violence"  # words there, or close by, tell of a weapon or an attack
    SECURITY = "security"  # the stop's category is a security threat
    FRAILTY = "frailty"  # words tell of someone alone, frail or a child


@dataclass(frozen=True)
class Hold:
    reason: Reason
    # Names exactly what is known, so that an admin's decision does not cover later news.
    # Empty for a hold that no admin can overrule.
    key: str = ""
    threat_id: int | None = None
    report_id: int | None = None
    stop_id: int | None = None
    job_id: int | None = None
    point_id: int | None = None
    words: str = ""  # those that caused it, which only admins may see
    is_warning: bool = False  # its alert is the admins' own


def digest(parts: Iterable[object]) -> str:
    """Hash some facts into a key that is short enough for a button."""
    return hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()[:12]


def lifted(db: Session, incident_id: int) -> set[str]:
    """The keys of the holds that admins have lifted."""
    return set(db.exec(_LIFTED, params={"incident": incident_id}))


def state_of(db: Session, incident_id: int, hold: Hold) -> HoldState:
    """Find the hold's row, or add one."""
    state = db.get(HoldState, (incident_id, hold.key))
    if state is None:
        db.add(state := HoldState(incident_id=incident_id, key=hold.key))
    state.stop_id, state.violent = hold.stop_id, hold.reason is Reason.VIOLENCE
    return state
