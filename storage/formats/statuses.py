"""Reading whether a report is open and believed, from the words that other systems use."""

import re
from functools import lru_cache
from typing import NamedTuple

from storage.text import fold
from storage.values import DISBELIEVED, Belief


class Status(NamedTuple):
    belief: Belief | None = None
    closed: bool = False

    @property
    def is_disbelieved(self) -> bool:
        return self.belief in DISBELIEVED


_WORDS = {
    Status(Belief.APPROVED): "published, validation status approved",
    Status(Belief.UNCHECKED): "draft, on hold, validation status on hold",
    Status(Belief.REJECTED): "not approved, validation status not approved, spam, false report, "
    "rejeté, rejetée, rechazado, rechazada, 駁回, 誤報, مرفوض",
    # Not “complete”, which survey tools say of every form that was filled in to its end.
    Status(closed=True): "archived, resolved, closed, done, solved, cancelled, canceled, "
    "archivé, résolu, résolue, clos, clôturé, fermé, traité, terminé, annulé, "
    "archivado, resuelto, resuelta, cerrado, cerrada, atendido, cancelado, rezoud, fèmen, "
    "結案, 已結案, 已處理, 已完成, 已解決, 已取消, مغلق, تم الحل, محلول, منتهي, ملغى, مؤرشف",
    Status(): "open, new, active, pending, assigned, unassigned, in progress, reopened, received, "
    "edited, has issues, hasissues, submitted via web, ouvert, nouveau, en cours, en attente, "
    "abierto, abierta, nuevo, pendiente, en curso, ouvè, 處理中, 未處理, 待處理, مفتوح, جديد",
}
_STATUSES = {fold(each): Status(each) for each in Belief} | {
    fold(word): status for status, words in _WORDS.items() for word in words.split(",")
}
# “Done, partly” and “Closed?” leave something to do.
_UNFINISHED = re.compile(r"(?i)\?|\b(part(ly|ial\w*)|parcial\w*|partiel\w*|re-?opened|not yet)\b")


@lru_cache(maxsize=1024)
def read_status(cell: str) -> Status | None:
    """Read a status, or None if unknown. A reason may follow it, as in “Closed, duplicate”."""
    plain = re.sub(r"^\d{1,2}\W+", "", cell[:200])
    first = re.split(r"[,;:(/_|.，、（،–—-]| (?:as|by|on) ", plain)[0]
    status = _STATUSES.get(fold(plain)) or _STATUSES.get(fold(first))
    return None if status and status.closed and _UNFINISHED.search(plain) else status
