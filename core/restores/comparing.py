"""Finding the same people and actions in a backup and in the database that it replaces."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from sqlmodel import Session, col, select

from core.people import accounts
from storage.tables import AuditEntry, Incident, Person


@dataclass
class DatabasePair:
    backup: Session  # which is being written to
    replaced: Session
    made_at: datetime  # the backup

    @cached_property
    def is_one_history(self) -> bool:
        """Whether the replaced database continues the backup, and was not begun afresh."""
        firsts: Any = ((Person.id, Person.created_at), (Incident.id, Incident.opened_at))
        for columns in firsts:
            first = select(*columns).order_by(columns[0]).limit(1)
            ours = self.backup.exec(first).first()
            if ours and ours != self.replaced.exec(first).first():
                return False
        return True

    @cached_property
    def later_actions(self) -> list[AuditEntry]:
        """What admins did that the backup does not hold, the oldest first."""
        return self.missing(AuditEntry, AuditEntry.at)

    def missing(self, table: Any, mark: Any, *conditions: Any) -> list[Any]:
        """The rows that only the replaced database has. With the id, `mark` tells rows apart."""
        kept = set(self.backup.exec(select(table.id, mark)).all())
        rows = self.replaced.exec(select(table).where(*conditions).order_by(col(table.id)))
        return [row for row in rows if (row.id, getattr(row, mark.key)) not in kept]

    def find(self, person: Person) -> Person | None:
        """Return the backup's record of someone in the replaced database."""
        same = self.backup.get(Person, person.id)
        if same and same.created_at == person.created_at:
            return same
        return accounts.find(self.backup, person.telegram_id) if person.telegram_id else None

    def bring(self, person_id: int) -> Person | None:
        """Find a person in the backup, adding one who came later. None if they are erased."""
        person = self.replaced.get_one(Person, person_id)
        if found := self.find(person):
            return found if found.telegram_id or found.name else None
        if not (person.telegram_id or person.name):
            return None
        known = {"telegram_id", "name", "phone", "language", "reachable", "created_at"}
        if self.backup.get(Person, person.id) is None:
            known.add("id")
        self.backup.add(added := Person(**person.model_dump(include=known)))
        self.backup.flush()
        return added
