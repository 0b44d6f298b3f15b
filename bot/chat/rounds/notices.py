"""Wording of a round's summary, of a plan to approve, and of the pinned status."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime

from sqlmodel import Session

from bot.chat.engine.notice_renderers import renders
from bot.chat.holds.notices import list_button
from bot.chat.incidents.status import resources
from bot.chat.safety import sos_notices
from bot.messages import File, Part, Pinning, Text, split
from bot.text import (
    hold_cards,
    job_cards,
    shortfalls,
    sos_cards,
    status_lines,
    terms,
    waiting_lines,
)
from bot.text.buttons import Rows, button, button_rows
from bot.text.recipient import Recipient
from bot.text.report_cards import ReportRef
from bot.text.status_lines import money_left, progress
from config.language import N_, _, ngettext
from core import notices, status
from core.accounting.pinned_status import PinChanged, PinnedStatus
from core.assignments import proposals
from core.exchange import exports
from core.needs import waiting
from core.people.roster import Group
from core.planning import drops
from core.rounds import runner
from core.rounds.notices import PlanHeld, RoundFailed, RoundSummary
from storage.queues import outbox
from storage.tables import Incident, Round, Stop
from storage.values import ACTIVE, RoundState

MOST_REGIONS, MOST_NAMES = 10, 6


class ProblemShown(notices.Notice):
    round_id: int


@renders(ProblemShown, for_admins=True)
def problem_file(reader: Recipient, notice: ProblemShown) -> Iterable[Part]:
    content = exports.problem(reader.db, reader.actor, notice.round_id)
    yield File(f"round-{notice.round_id}.json", content, _("Solve it with: muster select FILE"))


@renders(RoundSummary, PlanHeld, for_admins=True)
def summary(reader: Recipient, notice: RoundSummary) -> Iterable[Part]:
    db, round_ = reader.db, reader.db.get_one(Round, notice.round_id)
    held = isinstance(notice, PlanHeld)
    incident = db.get_one(Incident, round_.incident_id)
    if not incident.is_open:
        return
    if held and round_.state is not RoundState.HELD:
        if round_.state is RoundState.DISCARDED:
            yield Text(_("The plan of round {n} was discarded or replaced.", n=round_.id))
        else:
            yield Text(_("The plan of round {n} was approved.", n=round_.id))
        return
    sent = status.sent_by(db, reader.actor, round_)
    now = status.of(db, reader.actor, incident, reader.now)
    short, remarks = proposals.shortfalls_of(round_), proposals.Remarks(**round_.remarks)
    if held:
        people = terms.people(len(sent))
        heading = _("Round {n} would send {people}. Approve?", n=round_.id, people=people)
        heading = heading if sent else _("Round {n} now sends nobody", n=round_.id)
        standing, emergencies = _if_approved(now, sent), sum(each.emergencies for each in short)
    else:
        heading = _outcome(round_, sent, now)
        standing, emergencies = progress(now.whole), now.whole.emergencies
    dropped = ngettext(
        "{n} planned offer was dropped, as things had changed. Its stops are waiting.",
        "{n} planned offers were dropped, as things had changed. Their stops are waiting.",
        len(remarks.void),
    )
    lacking = [*shortfalls.listed(db, short, emergencies)]
    lacking += hold_cards.summary(db, incident)
    lacking += _left_out(db, incident, reader.now)
    if remarks.only_urgent:
        lacking.append(_("At this hour I offer only what cannot wait. /round plans everything."))
    if not held:
        lacking += job_cards.understaffed(db, incident, reader.now)
    needs = Counter(need for each in sent for need in each.needs)
    text = terms.lines(
        *_who_goes(db, sent),
        _provisions(db, needs, N_("They need: {needs}.")),
        dropped if remarks.void else None,
        "",
        waiting_lines.headline(waiting.totals(db, incident)),
        standing,
        money_left(now),
        *(lacking if lacking or remarks.void else [_("Nothing is short.")]),
        shortfalls.unaccompanied_line(remarks) if short else None,
        *_about_the_method(remarks),
    )
    approve = button(_("Approve"), "decide", round_.id, True, runner.version(round_))
    discard = button(_("Discard"), "decide", round_.id, False)
    confirm = button(_("Confirm professionals"), "people", Group.PROFESSIONALS_TO_CONFIRM, 0)
    lacks_money = any(each.cause is proposals.Cause.MONEY for each in short)
    buttons: Rows = [
        [approve if sent else None, discard] if held else [],
        [shortfalls.emergencies_button(emergencies)],
        [list_button(db, incident)],
        [confirm if shortfalls.to_confirm(db, short) else None],
        [
            button(_("Who needs what"), "sent", round_.id, 0) if sent else None,
            button(_("Budget"), "budget") if lacks_money else None,
            button(_("Status"), "status"),
        ],
    ]
    yield Text(text, heading, button_rows(buttons))


@renders(PinnedStatus, for_admins=True)
def pinned(reader: Recipient, notice: PinnedStatus) -> Iterable[Part]:
    db, incident = reader.db, reader.db.get_one(Incident, notice.incident_id)
    if not incident.is_open:
        assert reader.person and reader.person.telegram_id
        yield Text(_("{name} is closed", name=incident.name), only_replaces=True)
        if message_id := outbox.message_for(db, reader.person.telegram_id, notice.key):
            yield Pinning(message_id, pinned=False)
        return
    now = status.of(db, reader.actor, incident, reader.now)
    waits = status.waits(db, reader.actor, incident, reader.now)
    last = runner.last_committed(db, incident.id)
    time = terms.clock(incident, reader.now, reader.now)
    body = terms.lines(
        _("As of {time}. I keep this message up to date.", time=time),
        *sos_cards.open_sos_lines(db, now.sos, reader.now),
        *status_lines.who_waits(db, incident, waits, reader.now),
        "",
        waiting_lines.finished(waits.today),
        progress(now.whole),
        "",
        *(_last_round(reader, now, last) if last else ()),
        *resources(reader, now),
        _provisions(db, status.provisions(db), N_("Those offered work or out need: {needs}.")),
    )
    reports = (each.case.report for each in waits.first)
    confirm = button(_("Confirm professionals"), "people", Group.PROFESSIONALS_TO_CONFIRM, 0)
    buttons: Rows = [
        *sos_notices.sos_buttons(db, now.sos),
        [button(each.reference, "card", ReportRef.of(each)) for each in reports],
        [button(_("See the plan that awaits approval"), "held") if now.held else None],
        [confirm if shortfalls.to_confirm(db, now.shortfalls) else None],
        [
            button(_("Who needs what"), "sent", last.id, 0) if last else None,
            button(_("Status"), "status"),
        ],
    ]
    # The pinned bar shows the heading. What overflows is left off: only one message is edited.
    first = split(Text(body, waiting_lines.headline(waits.totals)))[0]
    yield replace(first, buttons=button_rows(buttons))


@renders(PinChanged)
def pin_changed(reader: Recipient, notice: PinChanged) -> Iterable[Part]:
    yield Pinning(notice.message_id, notice.pinned)


def _last_round(reader: Recipient, now: status.Status, round_: Round) -> Iterable[str | None]:
    db, incident, remarks = reader.db, now.incident, proposals.Remarks(**round_.remarks)
    sent = status.sent_by(db, reader.actor, round_)
    yield f"{_outcome(round_, sent, now)} ({terms.clock(incident, round_.at, reader.now)})"
    yield from _who_goes(db, sent)
    yield shortfalls.unaccompanied_line(remarks) if incident.shortfalls else None
    yield from _about_the_method(remarks)
    yield from _left_out(db, incident, reader.now)
    yield ""


def _outcome(round_: Round, sent: Sequence[status.RoundLine], now: status.Status) -> str:
    if not sent and (busy := sum(now.assignments[state] for state in ACTIVE)):
        text = N_("Round {n}: no new offers. Deciding or out already: {people}")
        return _(text, n=round_.id, people=terms.people(busy))
    if not sent:
        return _("Round {n}: nobody was sent", n=round_.id)
    return _("Round {n}: offers went to {people}", n=round_.id, people=terms.people(len(sent)))


@renders(RoundFailed, for_admins=True)
def failed(reader: Recipient, notice: RoundFailed) -> Iterable[Part]:
    text = _("A round could not be planned, so nobody new was sent. I will try again soon.")
    yield Text(text, buttons=[[button(_("Run a round"), "round")]])


def _left_out(db: Session, incident: Incident, now: datetime) -> Iterable[str]:
    dropped = drops.in_force(db, incident.id, now)
    names = [terms.name_of(db, each.person_id) for each in dropped if each.person_id]
    stops = [db.get_one(Stop, each.stop_id) for each in dropped if each.stop_id]
    left = [each for each in stops if each.value and not each.done_at]
    parts = (terms.some(names, MOST_NAMES), terms.stops(len(left)) if left else "")
    if what := "; ".join(filter(None, parts)):
        yield _("Dropped by an admin: {what}. See /console, under Plan.", what=what)
    if emergencies := sum(each.emergency for each in left):
        yield _("⚠️ Emergencies among those stops: {n}.", n=emergencies)


def _if_approved(now: status.Status, sent: Sequence[status.RoundLine]) -> str:
    claimed = now.whole.claimed + sum(each.value for each in sent)
    return _(
        "It would cost {cost} and bring coverage to {share}.",
        cost=terms.money(now.incident, sum(each.cost for each in sent)),
        share=terms.percent(min(1, claimed / (now.whole.value or 1))),
    )


def _about_the_method(remarks: proposals.Remarks) -> Iterable[str]:
    if remarks.roads_down:
        yield _("The road engine did not answer, so these tours are on straight lines.")
    if remarks.fell_back:
        yield _(
            "The {method} method failed or ran late, so the quick plan was used.",
            method=remarks.method,
        )


def _who_goes(db: Session, sent: Sequence[status.RoundLine]) -> Iterable[str]:
    regions = defaultdict(list)
    for each in sent:
        regions[each.work].append(terms.name_of(db, each.person_id))
    for region, names in sorted(regions.items(), key=lambda item: -len(item[1]))[:MOST_REGIONS]:
        yield f"{region}: {terms.some(names, MOST_NAMES)}"
    if len(regions) > MOST_REGIONS:
        yield ngettext("…and {n} more region", "…and {n} more regions", len(regions) - MOST_REGIONS)


def _provisions(db: Session, needs: Counter[str], sentence: str) -> str | None:
    counts = (f"{terms.needs(db, [key]).lower()} × {n}" for key, n in needs.most_common())
    return _(sentence, needs=", ".join(counts)) if needs else None
