"""What volunteers and admins are sent about invitations."""

from sqlmodel import Session, select

from core.notices import Notice
from core.rota import Regions
from storage.tables import Stop
from storage.values import Priority


class Invited(Notice):
    priority = Priority.URGENT
    invitation_id: int

    @property
    def key(self) -> str:
        return f"invitation:{self.invitation_id}"


class InvitationChanged(Invited):
    """Rewrites an invitation to show how it stands."""

    priority = Priority.REPLY


class NoPartnerCame(Notice):
    """Tells someone who said yes that they need wait no longer."""

    priority = Priority.URGENT
    invitation_id: int


class MayInvite(Notice):
    """Asks admins to approve the invitations to an emergency, or shows how that has ended."""

    priority = Priority.URGENT
    stop_id: int

    @property
    def key(self) -> str:
        return f"may-invite:{self.stop_id}"

    def regions(self, db: Session) -> Regions:
        return list(db.exec(select(Stop.region_id).where(Stop.id == self.stop_id)))
