"""A named right that one process holds at a time, and loses by itself if it dies."""

from datetime import datetime, timedelta

from sqlmodel import Session

from storage.tables import Lease

LENGTH = timedelta(seconds=30)


def take(db: Session, name: str, holder: str, now: datetime) -> bool:
    """Take the lease, or renew it. False while another holds it."""
    lease = db.get(Lease, name, with_for_update=True)
    if lease is None:
        db.add(Lease(name=name, holder=holder, until=now + LENGTH))
        return True
    # A lease that ends further off than it could was taken before the clock was set back.
    if lease.holder != holder and now < lease.until <= now + 2 * LENGTH:
        return False
    lease.holder, lease.until = holder, now + LENGTH
    return True


def give_back(db: Session, name: str, holder: str) -> None:
    lease = db.get(Lease, name)
    if lease and lease.holder == holder:
        db.delete(lease)
