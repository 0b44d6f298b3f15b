"""What admins hear from the field."""

from collections.abc import Iterable

from sqlmodel import select

from bot.chat import terms
from bot.chat.actions import button
from bot.chat.notices.wording import Reader, words
from bot.messages import Part, Text
from config.language import N_, _
from core import notices
from core.field import tours
from storage.tables import Assignment, Person, Stop, Tour, Visit
from storage.values import Outcome

_TROUBLE = {
    Outcome.CANNOT_REACH: N_("A stop in {region} cannot be reached"),
    Outcome.UNSAFE: N_("A stop in {region} is unsafe"),
    Outcome.NEEDS_HELP: N_("More help is needed in {region}"),
}


@words(notices.StopTrouble, for_admins=True)
def stop_trouble(reader: Reader, notice: notices.StopTrouble) -> Iterable[Part]:
    db = reader.db
    visit = db.get_one(Visit, notice.visit_id)
    if visit.outcome not in _TROUBLE:
        return  # they have corrected it
    stop, crew_id = db.get_one(Stop, visit.stop_id), db.get_one(Tour, visit.tour_id).crew_id
    assignment = db.exec(select(Assignment).where(Assignment.crew_id == crew_id)).one()
    kinds = ", ".join(map(terms.category, stop.categories)) or _("Survey stop")
    yield Text(
        terms.lines(
            f"{kinds}: {stop.position}",
            _("From {who}.", who=terms.contact(db, assignment.person_id)),
            _("It stays open, so someone else may be sent there."),
        ),
        _(_TROUBLE[visit.outcome], region=tours.itinerary(db, assignment.id).region.name),
        [[button(_("Send nobody else there"), "close_stop", stop.id)]],
    )


@words(notices.Withdrew, for_admins=True)
def withdrew(reader: Reader, notice: notices.Withdrew) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    yield Text(
        _(
            "{name} withdrew from {region}, which frees {stops} for the next round.",
            name=terms.name_of(reader.db, plan.assignment.person_id),
            region=plan.region.name,
            stops=terms.stops(len(plan.ahead)),
        )
    )


@words(notices.Unaccounted, for_admins=True)
def unaccounted(reader: Reader, notice: notices.Unaccounted) -> Iterable[Part]:
    db, plan = reader.db, tours.itinerary(reader.db, notice.assignment_id)
    person = db.get_one(Person, plan.assignment.person_id)
    who = {"who": terms.contact(db, person.id), "region": plan.region.name}
    seen = _("They reported no stop.")
    if plan.behind and (at := plan.behind[-1][0].at):
        when, where = terms.clock(plan.incident, at, reader.now), plan.behind[-1][1].position
        seen = _("Last heard at {time}, about the stop at {place}.", time=when, place=where)
    yield Text(
        terms.lines(
            _(
                "{who} has not finished a tour in {region} that should have ended an hour ago.",
                **who,
            )
            if person.reachable
            else _("{who} blocked the bot during a tour in {region}.", **who),
            seen,
            _("Their next stop was {place}.", place=plan.ahead[0][1].position)
            if plan.ahead
            else None,
            _("I have ended the tour and freed its stops."),
        ),
        _("Please check on {name}", name=terms.name_of(db, person.id)),
        [[button(_("See their details"), "person", person.id)]],
    )
