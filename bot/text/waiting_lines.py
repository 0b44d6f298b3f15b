"""Wording of who is waiting for help, for how long, and why nobody is going."""

from dataclasses import replace
from datetime import datetime, timedelta

from sqlmodel import Session

from bot.text import delivery_lines, hold_cards, terms, work_lines
from config.language import N_, _
from core.holds.reasons import Reason
from core.needs.waiting import Totals
from core.rounds.delays import Delay, Why
from core.status import Finished
from storage.tables import Incident
from storage.values import AT_WORK

_REASONS = {
    Why.INVITED: N_("I have asked {names}. Nobody has said yes yet."),
    Why.AWAITS_PARTNER: N_("{names} said yes, and I am asking for a partner."),
    Why.MAY_INVITE: N_(
        "Volunteers are ready to be asked. Press Ask them, on my question about it."
    ),
    Why.PASSED_ON: N_("Passed to the emergency services. Resolve it once they have been."),
    Why.SET_ASIDE: N_("I have asked whether help is still needed. Nobody is sent meanwhile."),
    Why.NO_PLACE: N_("It has no position, so nobody can be sent until you locate it."),
    Why.NOT_MET: N_("Visited, but not met. Send a crew again, or resolve it."),
    Why.LOOKED_AT: N_("Volunteers have looked, but cannot rescue. Pass it on, or resolve it."),
    Why.STOP_CLOSED: N_("An admin closed its stop. Send a crew, or resolve it."),
    Why.NO_REGION: N_("It lies in no region. Add one there."),
    Why.NO_WAY: N_("I found no way there, so no round sends anyone."),
    Why.DROPPED: N_("An admin dropped it from a plan. See /console, under Plan."),
    Why.AWAITS_APPROVAL: N_("It waits until you approve or discard the plan."),
    Why.NOBODY_FREE: N_("Nobody within reach is free. Send /call to ask for more people."),
    Why.DECLINED: N_("Those within reach have declined, or cannot do it. Send /call for more."),
    Why.NO_PARTNER: N_(
        "It needs a second person, and none is free. See More, Settings, Going alone."
    ),
    Why.NO_MONEY: N_("There is too little money to send anyone. Raise the budget."),
    Why.PAUSED: N_("Rounds are paused. Send /round to run one."),
    Why.NIGHT: N_("At this hour rounds serve only emergencies. Send /round to run a full one."),
}
# The holds that have no words or alert to quote.
_HOLDS = {
    Reason.NO_ENTRY: N_("It is in a no-entry zone, so no volunteer is sent."),
    Reason.SECURITY: N_("Held for confirmed professionals, and none within reach is free."),
}


def headline(totals: Totals) -> str:
    if not totals.count:
        return _("Nobody is waiting for help.")
    text = N_("Waiting for help: {n:,}. With nobody going: {m:,}.")
    return _(text, n=totals.count, m=totals.nobody_going)


def longest(totals: Totals, now: datetime) -> str | None:
    return _("Longest wait: {time}.", time=waited(totals.since, now)) if totals.since else None


def waited(since: datetime, now: datetime) -> str:
    return terms.duration(max(0, (now - since) // timedelta(minutes=1)))


def why(db: Session, incident: Incident, delay: Delay, now: datetime) -> str:
    """Say who is going, or else why nobody is and what an admin can do."""
    if sent := delay.case.assignment:
        name = terms.name_of(db, sent.person_id)
        if delay.why is Why.OFFERED:
            return _("Offered to {who}, who has not answered.", who=name)
        if sent.state in AT_WORK:
            return _("{who} is going.", who=name)
        when = terms.clock(incident, sent.starts_at, now)
        return _("{who} is booked for {time}.", who=name, time=when)
    if delay.why is Why.WORK_ON_A_HOME:
        return work_lines.why_it_waits(db, delay.case.report, now)
    if delay.obstacle:
        return delivery_lines.why_it_waits(delay.obstacle)
    if hold := delay.hold:
        if hold.reason is Reason.FRAILTY:
            # Its words may name a resident and their health, and the day's report is forwarded.
            held = hold_cards.why(db, replace(hold, words=""))
            return held + " " + _("None is free within reach. Confirm one, or send a crew.")
        return _(_HOLDS[hold.reason]) if hold.reason in _HOLDS else hold_cards.why(db, hold)
    if delay.job:
        return _("{job} is posted for it, and nobody has taken it.", job=delay.job.reference)
    if delay.why is Why.NEXT_ROUND:
        when = terms.clock(incident, max(now, incident.next_round_at), now)
        return _("It waits for the next round, at {time}.", time=when)
    names = terms.some([terms.name_of(db, each) for each in delay.invited], 3)
    return _(_REASONS[delay.why], names=names)


def finished(today: Finished) -> str:
    text = N_("Finished today. Requests met: {met:,}. Stops: {stops:,}. Jobs: {jobs:,}.")
    return _(text, **vars(today))
