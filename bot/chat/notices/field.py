"""What admins hear from the field."""

from collections.abc import Iterable

from sqlmodel import select

from bot.chat import terms
from bot.chat.actions import button
from bot.chat.notices.cards import At
from bot.chat.notices.wording import Reader, words
from bot.chat.turn import laid_out
from bot.messages import Button, Media, Part, Text
from config.language import N_, _
from core import notices
from core.field import tours
from core.incidents import stops
from storage.tables import Assignment, Person, Stop, Tour, Visit
from storage.values import Outcome, Position

_HEADINGS = {
    Outcome.CANNOT_REACH: N_("A stop in {region} cannot be reached"),
    Outcome.UNSAFE: N_("A stop in {region} is unsafe"),
    Outcome.NEEDS_HELP: N_("More help is needed in {region}"),
}
LONGEST_QUOTE = 3_000


@words(notices.StopNews, for_admins=True)
def stop_news(reader: Reader, notice: notices.StopNews) -> Iterable[Part]:
    db = reader.db
    visit = db.get_one(Visit, notice.visit_id)
    assert visit.outcome
    if visit.outcome.closes_stop and not notice.note and not notice.corrects:
        return  # it was corrected before it could be sent
    stop, crew_id = db.get_one(Stop, visit.stop_id), db.get_one(Tour, visit.tour_id).crew_id
    plan = tours.itinerary(
        db, db.exec(select(Assignment.id).where(Assignment.crew_id == crew_id)).one()
    )
    kinds = ", ".join(map(terms.category, stop.categories)) or _("Survey stop")
    other = N_("A correction from {region}") if notice.corrects else N_("A note from {region}")
    is_open = plan.incident.is_open and not stop.done_at
    yield Text(
        terms.lines(
            f"{kinds}: {stop.position} {terms.quoted(stops.about(db, stop))}".strip(),
            _(
                "From {who}: {outcome}. {note}",
                who=terms.contact(db, plan.assignment.person_id),
                outcome=_(terms.OUTCOMES[visit.outcome]),
                note=terms.quoted(notice.note, LONGEST_QUOTE),
            ).strip(),
            _("It stays open, so someone else may be sent there.") if is_open else None,
        ),
        _(_HEADINGS.get(visit.outcome, other), region=plan.region.name),
        laid_out(
            [
                [button(_("Send nobody else there"), "close_stop", stop.id) if is_open else None],
                [
                    _write_to(plan),
                    *(
                        button(_("Open {report}", report=each.reference), "card", At.of(each))
                        for each in stops.reports_at(db, stop.id)[:2]
                    ),
                ],
            ]
        ),
    )


@words(notices.FromTheField, for_admins=True)
def from_the_field(reader: Reader, notice: notices.FromTheField) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    other = None if notice.file else _("Something that I cannot pass on, such as a sticker.")
    said = terms.quoted(notice.text, LONGEST_QUOTE) or other
    yield Text(
        terms.lines(said, *_whereabouts(reader, plan)),
        _(
            "From {who} in {region}",
            who=terms.contact(reader.db, plan.assignment.person_id),
            region=plan.region.name,
        ),
        [[_write_to(plan)]],
    )
    if notice.file:
        yield Media(*notice.file, terms.name_of(reader.db, plan.assignment.person_id))


@words(notices.Withdrew, for_admins=True)
def withdrew(reader: Reader, notice: notices.Withdrew) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    yield Text(
        _(
            N_("{name} withdrew from {region}, which frees {stops} for the next round.")
            if plan.tour.home
            else N_(
                "A volunteer erased their data on a tour in {region}, which frees {stops}. "
                "They may still be on their way home."
            ),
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
    yield Text(
        terms.lines(
            _("{who} has not finished a tour in {region} that was to end an hour ago.", **who)
            if person.reachable
            else _("{who} blocked the bot during a tour in {region}.", **who),
            *_whereabouts(reader, plan),
            _("I have ended the tour and freed its stops. I will tell you if I hear from them."),
        ),
        _("Please check on {name}", name=terms.name_of(db, person.id)),
        [[button(_("See their details"), "person", person.id)]],
    )


@words(notices.HeardFrom, for_admins=True)
def heard_from(reader: Reader, notice: notices.HeardFrom) -> Iterable[Part]:
    who = terms.contact(reader.db, notice.person_id)
    if notice.safe:
        yield Text(_("{who} is safe, by their own word.", who=who))
    else:
        yield Text(_("I have heard from {who} again, but not that they are safe.", who=who))


def _write_to(plan: tours.Itinerary) -> Button:
    return button(_("Write to them"), "write", plan.assignment.person_id)


def _whereabouts(reader: Reader, plan: tours.Itinerary) -> Iterable[str]:
    if plan.tour.shared and plan.tour.shared_at:
        when = terms.clock(plan.incident, plan.tour.shared_at, reader.now)
        yield _("At {time} they were at {place}.", time=when, place=Position(*plan.tour.shared))
    if plan.behind and (at := plan.behind[-1][0].at):
        when, where = terms.clock(plan.incident, at, reader.now), plan.behind[-1][1].position
        yield _("At {time} they reported on the stop at {place}.", time=when, place=where)
    if plan.ahead:
        yield _("Next on their tour: {place}.", place=plan.ahead[0][1].position)
