"""Muster as the replay's dispatcher: the use cases and scheduled jobs that chat runs."""

from contextlib import suppress

from sqlalchemy import delete, func, update
from sqlmodel import col, select

from config.errors import Refused
from core import transactions
from core.assignments import answer_offers, lifecycle
from core.authority import Actor
from core.field import absence, more_today, tours
from core.invitations import answers, asking, states
from core.invitations.notices import Invited
from core.people import volunteers
from core.planning.care import Tier
from core.reports import intake, visit_results
from core.rounds import runner
from storage.tables import Assignment, Invitation, OutboxRow, Report, Stop, Tour, Visit
from storage.values import AT_WORK, AssignmentState, InvitationState, Outcome, Position, QueueState


class Muster:
    def __init__(self, town):
        self.town, self.site, self.calls = town, town.site, {}

    def report(self, call):
        """It has no words, so that no hold applies which the other dispatchers would not know."""
        filing = intake.Filing(call.categories, "", call.position, private=call.tier < Tier.REPORT)
        with transactions.write(self.site.database, self.site.clock) as db:
            key = f"replay {len(self.calls)}"
            self.calls[intake.from_the_web(db, key, "", None, filing, self.site.clock()).id] = call

    def come(self, helper):
        self.site.do(volunteers.resume, actor=Actor(helper.id))

    def go(self, helper):
        self.site.do(absence.pause, actor=Actor(helper.id))

    def step(self):
        site, now = self.site, self.site.clock()
        with transactions.write(site.database, site.clock) as db:
            unsent = select(Assignment.id).filter_by(state=AssignmentState.OFFERED, answer_by=None)
            for offer_id in db.exec(unsent).all():
                answer_offers.start_clock(db, offer_id, now)
            answer_offers.expire(db, now)
            absence.chase(db, now)
            # Muster asks the outbox whether an invitation was sent. Nothing else there is read.
            db.exec(delete(OutboxRow).where(OutboxRow.kind != Invited.kind))
            unsent = update(OutboxRow).where(OutboxRow.state != QueueState.DONE)
            db.exec(unsent.values(state=QueueState.DONE, message_id=1))
        asking.ask_if_due(site.database, site.clock)
        runner.run_if_due(site.database, site.executor, site.clock)

    def questions(self):
        offers = select(Assignment.person_id, Assignment.id).filter_by(state="offered")
        invitations = select(Invitation.person_id, -col(Invitation.id))
        invitations = invitations.where(states.IS_LIVE, Invitation.state == InvitationState.OPEN)
        with self.site.database.read() as db:
            return [*db.exec(invitations), *db.exec(offers)]

    def answer(self, helper, question, is_yes):
        if question < 0:
            reply = answers.accept if is_yes else answers.decline
        else:
            reply = answers.accept_offer if is_yes else answer_offers.decline
        with suppress(Refused):
            self.site.do(reply, abs(question), actor=Actor(helper.id))

    def next_stops(self):
        found = select(Assignment.person_id, Stop.id, Stop.lat, Stop.lon, Stop.reports)
        found = found.select_from(Assignment).join(Tour, Tour.crew_id == Assignment.crew_id)
        found = found.join(Visit).join(Stop, Stop.id == Visit.claim)
        found = found.where(col(Assignment.state).in_(AT_WORK)).order_by(col(Visit.turn).desc())
        with self.site.database.read() as db:
            firsts = {row[0]: row[1:] for row in db.exec(found)}
        return {
            person_id: (key, Position(lat, lon), self.town.rules.dwell_seconds(reports) / 60)
            for person_id, (key, lat, lon, reports) in firsts.items()
        }

    def calls_at(self, stop_id):
        here = select(Report.id).where(Report.stop_id == stop_id).correlate(None)
        theirs = select(Report.id).where(func.coalesce(Report.merged_into, Report.id).in_(here))
        with self.site.database.read() as db:
            return [self.calls[each] for each in db.exec(theirs)]

    def finish(self, helper, stop_id):
        actor, now = Actor(helper.id), self.site.clock()
        with suppress(Refused), transactions.write(self.site.database, self.site.clock) as db:
            work = tours.require(db, actor)
            for visit in lifecycle.visits_of(db, work):
                if visit.stop_id == stop_id:
                    visit_results.record(db, actor, visit.number, Outcome.DONE, "", now)
            if helper.is_present and more_today.is_asked(db, work, now):
                more_today.say_yes(db, actor, now)
