"""Recording what a volunteer loaded, handed over and brought back, even late or as a correction."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import notices, work_kinds
from core.assignments import answer_offers, lifecycle
from core.authority import Actor
from core.deliveries import quantities
from core.field import outcomes
from core.field.notices import StopNews
from core.incidents import current, stops
from core.needs import things
from core.reports import cases, placing
from core.stock import demand, depots, parcels
from storage.tables import Assignment, Incident, Need, Parcel, Report, Result, Stop, Visit
from storage.values import AT_WORK, Closure, Outcome

TROUBLE = (Outcome.CANNOT_REACH, Outcome.UNSAFE, Outcome.NEEDS_HELP)
Amounts = Mapping[str, int]


def visit_at(db: Session, actor: Actor, number: int, now: datetime) -> Visit | None:
    """Return the stop with this number on the actor's tour, if it is a pick-up or a drop."""
    work = outcomes.last_out(db, actor, now, work_kinds.HAS_STOPS)
    visits = (e for e in lifecycle.visits_of(db, work) if e.number == number) if work else ()
    return next((e for e in visits if parcels.is_pick_up(db, e) or parcels.is_drop(db, e)), None)


def load(
    db: Session,
    actor: Actor,
    number: int,
    outcome: Outcome,
    less: Amounts,
    note: str,
    now: datetime,
) -> None:
    """Record how a pick-up went. `less` has what was loaded of the things that fell short.

    With any outcome but DONE, the site has no more of those.
    """
    work, visit = outcomes.own_visit(db, actor, number, now)
    was, held = visit.outcome, visit.claim is not None
    if outcome in TROUBLE:
        site_id = db.get_one(Stop, visit.stop_id).site_id
        for parcel, _drop in parcels.of_crew(db, work.crew_id):
            if parcel.loaded is None and parcel.site_id == site_id:
                parcel.loaded = 0
        is_news = was is not outcome
        visit.outcome, visit.at, visit.claim = outcome, now if is_news else visit.at, None
    else:
        if outcome in (Outcome.NOTHING_FOUND, Outcome.NOBODY_HOME):
            less = dict.fromkeys(parcels.totals(parcels.at_pick_up(db, visit)), 0)
        is_news = _load(db, work, visit, less, now, ran_out=outcome is not Outcome.DONE)
    _pass_on(db, visit, was, note, now)
    outcomes.answer(db, work, visit, now, is_news=is_news, held=held)
    if is_news and visit.outcome is not Outcome.DONE:
        current.hasten_round(db.get_one(Incident, work.incident_id), now)


def hand_over(
    db: Session,
    actor: Actor,
    number: int,
    outcome: Outcome,
    some: Amounts,
    note: str,
    now: datetime,
) -> None:
    """Record how a drop went. `some` has what was handed over of the things that it names.

    With PARTLY, a thing that is not named counts as not delivered, so that its need is not lost.
    """
    work, visit = outcomes.own_visit(db, actor, number, now)
    outcome = Outcome.NOBODY_HOME if outcome is Outcome.NOTHING_FOUND else outcome
    waiting = [each for each in parcels.at_drop(db, visit) if each.loaded is None]
    # They have forgotten to say that they loaded.
    if waiting and visit.outcome is None and outcome not in TROUBLE:
        _require_on_tour(visit)
        _load(db, work, db.get_one(Visit, waiting[0].pick_up_id), {}, now, ran_out=False)
    listed = [each for each in parcels.at_drop(db, visit) if each.loaded or outcome in TROUBLE]
    if not listed and outcome not in TROUBLE:
        raise Refused(_("Nothing was loaded for stop {n}. Send /tour to see your stops.", n=number))
    given = [_given(each, outcome, some) for each in listed]
    if outcome in (Outcome.DONE, Outcome.PARTLY):
        outcome = Outcome.DONE if given == [each.loaded for each in listed] else Outcome.PARTLY
    was, held = visit.outcome, visit.claim is not None
    is_news = was is not outcome or given != [each.delivered for each in listed]
    if is_news:
        visit.outcome, visit.at, visit.claim = outcome, now, None
        _take_back_results(db, visit)
        for parcel, amount in zip(listed, given, strict=True):
            _apply(db, work, visit, parcel, amount, now)
        for case_id in {db.get_one(Need, each.need_id).case_id for each in listed}:
            _settle(db, db.get_one(Report, case_id), now)
    _pass_on(db, visit, was, note, now)
    had_ended = work.state not in AT_WORK
    outcomes.answer(db, work, visit, now, is_news=is_news, held=held)
    if had_ended and is_news:
        parcels.remind_of_spare(db, work)


def bring_back(db: Session, actor: Actor, assignment_id: int, now: datetime) -> bool:
    """Return to stock what the actor's delivery has left over. False if there is nothing."""
    work = answer_offers.own(db, actor, assignment_id)
    if brought := lifecycle.leads(db, work) and _hand_back(db, work):
        current.hasten_round(db.get_one(Incident, work.incident_id), now)
    return brought


def with_spare(db: Session, actor: Actor) -> Assignment | None:
    """Return the actor's latest delivery that has something left over."""
    theirs = select(Assignment).filter_by(person_id=actor.person_id)
    went = theirs.where(col(Assignment.set_out_at).is_not(None), work_kinds.HAS_STOPS)
    latest = db.exec(went.order_by(col(Assignment.id).desc()).limit(10))
    return next(
        (e for e in latest if lifecycle.leads(db, e) and parcels.spare(db, e.crew_id)), None
    )


def _load(
    db: Session, work: Assignment, visit: Visit, less: Amounts, now: datetime, *, ran_out: bool
) -> bool:
    """Load a pick-up's parcels, or lower what was loaded. Returns whether anything changed."""
    listed = parcels.at_pick_up(db, visit)
    if is_first := visit.outcome is None or visit.outcome in TROUBLE:
        _require_on_tour(visit, bool(listed))
        _require_empty(db, work, visit)
        _hand_back(db, work)
        for parcel, _drop in parcels.of_crew(db, work.crew_id):
            if parcel.pick_up_id == visit.id and parcel.loaded is None:
                parcel.loaded = parcel.amount if parcel in listed else 0
                depots.change(db, parcel.site_id, parcel.thing, -parcel.loaded)
    short = [each for each, n in less.items() if _lower(db, listed, each, n, ran_out=ran_out)]
    if is_first or short:
        outcome = Outcome.PARTLY if any(each.loaded for each in listed) else Outcome.NOTHING_FOUND
        visit.outcome, visit.at = outcome if short else Outcome.DONE, visit.at or now
        visit.claim = None
    return is_first or bool(short)


def _lower(db: Session, listed: Sequence[Parcel], thing: str, most: int, *, ran_out: bool) -> bool:
    """Cut what was loaded of a thing to `most`, from those who have waited least."""
    these = [each for each in listed if each.thing == thing]
    over = missing = parcels.totals(these)[thing] - most
    for parcel in sorted(these, key=lambda e: (db.get_one(Need, e.need_id).since, e.id))[::-1]:
        cut = max(0, min(over, (parcel.loaded or 0) - (parcel.delivered or 0) - parcel.returned))
        parcel.loaded, over = (parcel.loaded or 0) - cut, over - cut
        depots.change(db, parcel.site_id, thing, cut)
    if over < missing and ran_out:
        depots.run_out(db, these[0].site_id, thing)
    return over < missing


def _require_on_tour(visit: Visit, has_parcels: bool = True) -> None:
    if visit.turn is None or not has_parcels:
        raise Refused(_("Stop {n} no longer needs a visit. Leave it out.", n=visit.number))


def _require_empty(db: Session, work: Assignment, pick_up: Visit) -> None:
    """Refuse a second load while the first is not accounted for, as both would be too much."""
    for each in lifecycle.visits_of(db, work):
        is_before = each.turn and each.turn < (pick_up.turn or 0) and each.outcome is None
        if is_before and (parcels.at_pick_up(db, each) or parcels.at_drop(db, each)):
            raise Refused(_("First say how stop {n} went.", n=each.number))


def _hand_back(db: Session, work: Assignment) -> bool:
    for parcel, left in (spare := parcels.spare(db, work.crew_id)):
        parcel.returned += left
        depots.change(db, parcel.site_id, parcel.thing, left)
    return bool(spare)


def _given(parcel: Parcel, outcome: Outcome, some: Amounts) -> int | None:
    if outcome not in (Outcome.DONE, Outcome.PARTLY):
        return 0
    if parcel.thing in some:
        return min(some[parcel.thing], parcel.loaded or 0)
    return parcel.loaded if outcome is Outcome.DONE else None


def _take_back_results(db: Session, visit: Visit) -> None:
    said = select(Result, Need).join(Need).where(Result.visit_id == visit.id)
    for result, need in db.exec(said.execution_options(populate_existing=True)).all():
        if result.outcome is Outcome.DONE and need.closure is Closure.DONE:
            need.closure = need.closed_at = None
        db.delete(result)


def _apply(
    db: Session, work: Assignment, visit: Visit, parcel: Parcel, amount: int | None, now: datetime
) -> None:
    """Count what was handed over against its need, and close the need if that was the last."""
    assert visit.outcome
    parcel.delivered, parcel.met = None, False
    if (excess := (amount or 0) + parcel.returned - (parcel.loaded or 0)) > 0:
        parcel.returned -= excess  # it cannot have come back after all
        depots.change(db, parcel.site_id, parcel.thing, -excess)
    # Words typed with no signal say nothing of what was asked for after the tour.
    alike = demand.alike(db, db.get_one(Need, parcel.need_id))
    needs = [each for each in alike if each.closure is None and each.since <= work.made_at]
    if needs and amount:
        wanted = demand.of_needs(db, needs)
        parcel.met = wanted.brought + amount >= wanted.quantity
    parcel.delivered = amount
    outcome = Outcome.PARTLY if visit.outcome is Outcome.DONE else visit.outcome
    for need in needs:
        said = Outcome.DONE if parcel.met else outcome
        db.add(
            Result(
                need_id=need.id, visit_id=visit.id, outcome=said, person_id=work.person_id, at=now
            )
        )
        if parcel.met:
            need.closure, need.closed_at = Closure.DONE, now
    if parcel.met and (daily := next((each for each in needs if each.daily), None)):
        quantities.tell_of_daily(db, daily)


def _settle(db: Session, lead: Report, now: datetime) -> None:
    """Close a case's stop if nothing more is to come there, or else keep it open."""
    if lead.is_open and (stop := db.get(Stop, lead.stop_id) if lead.stop_id else None):
        if not things.needs_a_stop(db, lead.id):
            stops.set_done(db, stop, now)
            outcomes.take_off_tour(db, stop, now)
        elif stop.done_at and not (stop.closed or stop.emergency):
            stops.set_done(db, stop, None)
    placing.sync_stop(db, lead, now)
    cases.refresh_cards(db, lead)


def _pass_on(db: Session, visit: Visit, was: Outcome | None, note: str, now: datetime) -> None:
    """Tell admins of trouble, of its correction, and of any words. The rest is on the case."""
    is_new = was is not visit.outcome
    corrects = is_new and was in TROUBLE
    if corrects or (note and note != visit.note) or (is_new and visit.outcome in TROUBLE):
        notices.send_or_park(db, StopNews(visit_id=visit.id, note=note, corrects=corrects), now)
    if note or is_new:
        visit.note = note
