"""The four promises. Each function yields the ways in which its own was broken."""

from collections import Counter, defaultdict
from itertools import pairwise

from storage.tables import Assignment, AuditEntry, InboxRow, Job, LedgerEntry, OutboxRow, Visit
from storage.values import LIVE, AssignmentState, Movement, QueueState
from tests.faults.town import BUDGET


def handled_once(town):
    """By the inbox's word, and by the log, which gains a line each time that a note is handled."""
    states = {row.update_id: row.state for row in town.site.rows(InboxRow)}
    for number in town.telegram.owed:
        if states.get(number) is not QueueState.DONE:
            yield f"update {number} is {states.get(number, 'lost')}"
    logged = town.site.rows(AuditEntry, AuditEntry.sentence == "wrote to {person}")
    found, sent = Counter((row.actor_id, row.subject_id) for row in logged), town.notes_by_pair()
    for pair in found | sent:
        if found[pair] != sent[pair]:
            yield f"{sent[pair]} notes between {pair} were handled {found[pair]} times"


def delivered_or_shown(town):
    for row in town.site.rows(OutboxRow, OutboxRow.state != QueueState.DONE):
        if not row.reported:
            yield f"a notice of kind {row.kind} is {row.state}, and admins do not know"
    shown = "\n".join(m.text for m in town.owner.received if m.text.startswith("Not delivered"))
    for _writer, reader, words in town.notes:
        if not copies(reader, words) and f"• {reader.name} (" not in shown:
            yield f"“{words}” neither reached {reader.name} nor was shown to the owner"


def ledger_adds_up(town):
    books = Counter()
    for entry in town.site.rows(LedgerEntry):
        books[entry.assignment_id, entry.movement] += entry.amount
    total = 0
    for each in town.site.rows(Assignment):
        reserved, spent, released = (books[each.id, movement] for movement in Movement)
        held = each.cost if each.state in LIVE and each.state is not AssignmentState.ON_SITE else 0
        if (reserved - spent - released, spent) != (held, each.cost if each.worked_from else 0):
            yield f"assignment {each.id} ({each.state}) has {reserved=}, {spent=}, {released=}"
        total += held + spent
    if total > BUDGET:
        yield f"{total} is spent or promised, of {BUDGET}"


def nobody_double_booked(town):
    live, spans = town.site.rows(Assignment, Assignment.state.in_(LIVE)), defaultdict(list)
    for each in live:
        spans[each.person_id].append((each.starts_at, each.ends_at))
    for person_id, theirs in spans.items():
        if any(later[0] < earlier[1] for earlier, later in pairwise(sorted(theirs))):
            yield f"person {person_id} is in two places at once"
    places = Counter(each.job_id for each in live)
    for job in town.site.rows(Job):
        if places[job.id] > job.headcount:
            yield f"{job.reference} has {places[job.id]} people for {job.headcount} places"
    claims = Counter(each.stop_id for each in town.site.rows(Visit) if each.claim)
    yield from (f"stop {stop_id} is on {n} tours" for stop_id, n in claims.items() if n > 1)


def copies(reader, words):
    """A note that was long on its way has a line with its time below it."""
    return sum(words in each.text.split("\n") for each in reader.received)


# These hold at every instant, and the others once the queues are empty.
ALWAYS = (ledger_adds_up, nobody_double_booked)
IN_THE_END = (handled_once, delivered_or_shown, *ALWAYS)
