"""Wording of a round's summary, sent when it changed something, and of a plan to approve."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

from sqlmodel import Session

from bot.chat import terms
from bot.chat.actions import button
from bot.chat.notices import holds, job_cards, shortfalls
from bot.chat.notices.status import money_left, progress
from bot.chat.notices.wording import Reader, words
from bot.chat.turn import Rows, laid_out
from bot.messages import File, Part, Text
from config.language import _, ngettext
from core import notices, status
from core.dispatch import drops, plans, rounds
from core.exchange import exports
from core.people.roster import Group
from core.selection import Method
from storage.tables import Incident, Round, Stop
from storage.values import RoundState

MOST_REGIONS, MOST_NAMES = 10, 6


class ProblemShown(notices.Notice):
    round_id: int


@words(ProblemShown, for_admins=True)
def problem_file(reader: Reader, notice: ProblemShown) -> Iterable[Part]:
    content = exports.problem(reader.db, reader.actor, notice.round_id)
    yield File(f"round-{notice.round_id}.json", content, _("Solve it with: muster select FILE"))


@words(notices.RoundSummary, notices.PlanHeld, for_admins=True)
def summary(reader: Reader, notice: notices.RoundSummary) -> Iterable[Part]:
    db, round_ = reader.db, reader.db.get_one(Round, notice.round_id)
    held = isinstance(notice, notices.PlanHeld)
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
    short, remarks = plans.shortfalls_of(round_), plans.Remarks(**round_.remarks)
    names = {"n": round_.id, "people": terms.people(len(sent))}
    if held:
        heading = _("Round {n} would send {people}. Approve?", **names)
        heading = heading if sent else _("Round {n} now sends nobody", n=round_.id)
        standing, emergencies = _if_approved(now, sent), sum(each.emergencies for each in short)
    else:
        heading = _("Round {n}: offers went to {people}", **names)
        heading = heading if sent else _("Round {n}: nobody was sent", **names)
        standing, emergencies = progress(now.whole), now.whole.emergencies
    dropped = ngettext(
        "{n} planned offer was dropped, as things had changed. Its stops are waiting.",
        "{n} planned offers were dropped, as things had changed. Their stops are waiting.",
        len(remarks.void),
    )
    lacking = [*shortfalls.listed(db, short, emergencies)]
    lacking += holds.summed_up(db, incident)
    lacking += _left_out(db, incident, reader.now)
    if remarks.only_urgent:
        lacking.append(_("At this hour I offer only what cannot wait. /round plans everything."))
    if not held:
        lacking += job_cards.short(db, incident, reader.now)
    text = terms.lines(
        *_who_goes(db, sent),
        dropped if remarks.void else None,
        "",
        standing,
        money_left(now),
        *(lacking if lacking or remarks.void else [_("Nothing is short.")]),
        shortfalls.for_want_of_company(remarks) if short else None,
        *_about_the_method(remarks),
    )
    approve = button(_("Approve"), "decide", round_.id, True, rounds.version(round_))
    discard = button(_("Discard"), "decide", round_.id, False)
    confirm = button(_("Confirm professionals"), "people", Group.PROFESSIONALS_TO_CONFIRM, 0)
    lacks_money = any(each.cause is plans.Cause.MONEY for each in short)
    buttons: Rows = [
        [approve if sent else None, discard] if held else [],
        [shortfalls.emergencies_button(emergencies)],
        [holds.list_button(db, incident)],
        [confirm if shortfalls.to_confirm(db, short) else None],
        [button(_("Use improve from now on"), "method", Method.IMPROVE) if remarks.gain else None],
        [
            button(_("Who needs what"), "sent", round_.id, 0) if sent else None,
            button(_("Budget"), "budget") if lacks_money else None,
            button(_("Status"), "status"),
        ],
    ]
    yield Text(text, heading, laid_out(buttons))


@words(notices.RoundFailed, for_admins=True)
def failed(reader: Reader, notice: notices.RoundFailed) -> Iterable[Part]:
    text = _("A round could not be planned, so nobody new was sent. I will try again soon.")
    yield Text(text, buttons=[[button(_("Run a round"), "round")]])


def decided(approved: bool, sends: bool) -> str:
    """Word the answer to an admin who has approved or discarded a plan."""
    if not approved:
        return _("Discarded. The next round will make a new plan.")
    if sends:
        return _("Approved. The offers are going out.")
    return _("Approved, but things have changed. The summary will say if anyone got an offer.")


def _left_out(db: Session, incident: Incident, now: datetime) -> Iterable[str]:
    dropped = drops.in_force(db, incident.id, now)
    names = [terms.name_of(db, each.person_id) for each in dropped if each.person_id]
    stops = [db.get_one(Stop, each.stop_id) for each in dropped if each.stop_id]
    waiting = [each for each in stops if each.value and not each.done_at]
    parts = (terms.some(names, MOST_NAMES), terms.stops(len(waiting)) if waiting else "")
    if what := "; ".join(filter(None, parts)):
        yield _("Dropped by an admin: {what}. See /console, under Plan.", what=what)
    if emergencies := sum(each.emergency for each in waiting):
        yield _("⚠️ Emergencies among those stops: {n}.", n=emergencies)


def _if_approved(now: status.Status, sent: Sequence[status.Sent]) -> str:
    claimed = now.whole.claimed + sum(each.value for each in sent)
    return _(
        "It would cost {cost} and bring coverage to {share}.",
        cost=terms.money(now.incident, sum(each.cost for each in sent)),
        share=terms.percent(min(1, claimed / (now.whole.value or 1))),
    )


def _about_the_method(remarks: plans.Remarks) -> Iterable[str]:
    if remarks.roads_down:
        yield _("The road engine did not answer, so these tours are on straight lines.")
    if remarks.fell_back:
        yield _(
            "The {method} method failed or ran late, so the quick plan was used.",
            method=remarks.method,
        )
    if remarks.gain:
        yield _(
            "The slower method, improve, would have covered {share} more.",
            share=terms.percent(remarks.gain),
        )


def _who_goes(db: Session, sent: Sequence[status.Sent]) -> Iterable[str]:
    regions = defaultdict(list)
    for each in sent:
        regions[each.work].append(terms.name_of(db, each.person_id))
    for region, names in sorted(regions.items(), key=lambda item: -len(item[1]))[:MOST_REGIONS]:
        yield f"{region}: {terms.some(names, MOST_NAMES)}"
    if len(regions) > MOST_REGIONS:
        yield ngettext("…and {n} more region", "…and {n} more regions", len(regions) - MOST_REGIONS)
    if needs := Counter(need for each in sent for need in each.needs):
        counts = (f"{terms.needs(db, [key]).lower()} × {n}" for key, n in needs.most_common())
        yield _("They need: {needs}.", needs=", ".join(counts))
