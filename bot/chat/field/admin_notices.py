"""Wording, for admins, of news from the field: stops, messages, and who is unaccounted for."""

from collections.abc import Iterable

from sqlmodel import Session, select

from bot.chat.deliveries import stop_words as deliveries
from bot.chat.engine import work_chat
from bot.chat.engine.notice_renderers import renders
from bot.chat.talk import notices
from bot.messages import Media, Part, Text
from bot.text import hold_cards, place_lines, register_lines, sos_cards, terms
from bot.text.buttons import Rows, button, button_rows
from bot.text.recipient import Recipient
from bot.text.report_cards import ReportRef
from config.language import N_, _
from core import distress_words
from core.field import tours
from core.field.notices import FromTheField, HeardFrom, StopNews, Unaccounted, VouchedFor, Withdrew
from core.holds import clearance
from core.incidents import stops
from core.people import bot_change
from storage.tables import Assignment, Crew, Person, Resident, Site, Stop, Tour, Visit, WalkIn
from storage.values import Outcome

_HEADINGS = {
    Outcome.CANNOT_REACH: N_("A stop in {region} cannot be reached"),
    Outcome.UNSAFE: N_("A stop in {region} is unsafe"),
    Outcome.NEEDS_HELP: N_("More help is needed in {region}"),
}
_SOUNDS_URGENT = N_("This sounds urgent. Ring them. To put it in the queue, send /report.")
LONGEST_QUOTE = 32_768  # of a rich message, the longest kind


@renders(StopNews, for_admins=True)
def stop_news(reader: Recipient, notice: StopNews) -> Iterable[Part]:
    db = reader.db
    visit = db.get_one(Visit, notice.visit_id)
    assert visit.outcome
    if visit.outcome.closes_stop and not notice.note and not notice.corrects:
        return  # it was corrected before it could be sent
    stop, crew_id = db.get_one(Stop, visit.stop_id), db.get_one(Tour, visit.tour_id).crew_id
    leader = {"crew_id": crew_id, "person_id": db.get_one(Crew, crew_id).leader_id}
    plan = tours.itinerary(db, db.exec(select(Assignment.id).filter_by(**leader)).one())
    kinds = ", ".join(map(terms.category, stop.categories)) or _("Survey stop")
    if stop.resident_id:
        kinds = register_lines.labelled(db.get_one(Resident, stop.resident_id))
    elif stop.site_id:
        kinds = db.get_one(Site, stop.site_id).name
    other = N_("A correction from {region}") if notice.corrects else N_("A note from {region}")
    is_open, alarm = (
        plan.incident.is_open and not (stop.done_at or stop.site_id),
        _alarm(notice.note),
    )
    is_unsafe = is_open and visit.outcome is Outcome.UNSAFE
    open_reports = (
        button(_("Open {report}", report=each.reference), "card", ReportRef.of(each))
        for each in stops.reports_at(db, stop.id)[:2]
    )
    buttons: Rows = [
        [button(_("Send nobody else there"), "close_stop", stop.id) if is_open else None],
        [button(kinds, "site_card", stop.site_id) if stop.site_id else None],
        [button(_("Mark a danger zone"), "zone_at_stop", stop.id) if is_unsafe else None],
        [sos_cards.write_to(plan.assignment), *open_reports],
    ]
    who, outcome = terms.contact(db, plan.assignment.person_id), deliveries.outcome(db, visit)
    note, where = terms.quoted(notice.note, LONGEST_QUOTE), place_lines.stop_place(db, stop)
    text = terms.lines(
        f"{kinds}: {where} {terms.quoted(stops.about(db, stop))}".strip(),
        _("From {who}: {outcome}. {note}", who=who, outcome=outcome, note=note).strip(),
        notices.sent_at_line(reader, visit.at),
        _what_next(db, stop) if is_open else None,
        _("Nobody loads there until you or its keeper say that it is open.")
        if stop.site_id and visit.outcome is Outcome.UNSAFE
        else None,
        _(_SOUNDS_URGENT) if alarm else None,
    )
    heading = alarm + _(_HEADINGS.get(visit.outcome, other), region=plan.region.name)
    yield Text(text, heading, button_rows(buttons))


@renders(FromTheField, for_admins=True)
def from_the_field(reader: Recipient, notice: FromTheField) -> Iterable[Part]:
    db, assignment = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    other = None if notice.file else _("Something that I cannot pass on, such as a story.")
    said, alarm = terms.quoted(notice.text, LONGEST_QUOTE) or other, _alarm(notice.text)
    when, name = notices.sent_at_line(reader, notice.at), terms.name_of(db, assignment.person_id)
    if notices.needs_a_heading(notice):
        who, work = terms.contact(db, assignment.person_id), terms.work(db, assignment)
        urgent = _(_SOUNDS_URGENT) if alarm else None
        yield Text(
            terms.lines(said, when, urgent, *sos_cards.last_known(reader, assignment)),
            alarm + _("From {who} in {work}", who=who, work=work),
            [[sos_cards.write_to(assignment)]],
        )
    if notice.file:
        caption = terms.quoted(notice.text, 300) if notice.follows else None
        yield Media(*notice.file, terms.lines(name, caption or None, when))


@renders(Withdrew, for_admins=True)
def withdrew(reader: Recipient, notice: Withdrew) -> Iterable[Part]:
    plan = tours.itinerary(reader.db, notice.assignment_id)
    if plan.tour.home:
        what = N_("{name} withdrew from {region}, which frees {stops} for the next round.")
    else:
        what = N_(
            "A volunteer erased their data on a tour in {region}, which frees {stops}. "
            "They may still be on their way home."
        )
    name = terms.name_of(reader.db, plan.assignment.person_id)
    yield Text(_(what, name=name, region=plan.region.name, stops=terms.stops(len(plan.ahead))))


@renders(Unaccounted, for_admins=True)
def unaccounted(reader: Recipient, notice: Unaccounted) -> Iterable[Part]:
    db, assignment = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    person, walk_in = db.get_one(Person, assignment.person_id), db.get(WalkIn, assignment.person_id)
    kind = work_chat.of(assignment)
    if bot_change.has_yet_to_open(db, person.id):
        what = N_("{who} was out in {work}, and has not opened the new bot.")
    elif not person.reachable and not walk_in:
        what = N_("{who} blocked the bot while out, in {work}.")
    else:
        what = kind.overdue
    details = button(_("See their details"), "walk_in" if walk_in else "person", person.id)
    yield Text(
        terms.lines(
            _(what, who=terms.contact(db, person.id), work=terms.work(db, assignment)),
            *sos_cards.last_known(reader, assignment),
            kind.done_about_overdue and _(kind.done_about_overdue),
            None if walk_in else _("I will tell you if I hear from them."),
        ),
        _("Please check on {name}", name=terms.name_of(db, person.id)),
        [[button(_("They are safe"), "vouch", person.id), details]],
    )


@renders(HeardFrom, for_admins=True)
def heard_from(reader: Recipient, notice: HeardFrom) -> Iterable[Part]:
    who = terms.contact(reader.db, notice.person_id)
    if notice.at_work and not notice.safe:
        yield Text(_("{who} has answered, and is still out at work.", who=who))
    elif notice.safe:
        yield Text(_("{who} is safe, by their own word.", who=who))
    else:
        yield Text(_("I have heard from {who} again, but not that they are safe.", who=who))


@renders(VouchedFor)
def vouched_for(reader: Recipient, notice: VouchedFor) -> Iterable[Part]:
    db, me = reader.db, reader.person
    assert me
    by = terms.name_of(db, notice.by) if notice.by else _("A coordinator")
    if db.get_one(Person, notice.person_id).concern:
        return  # they have gone missing again
    if me.id == notice.person_id:
        text = _("{by} has marked you as safe. If you are not, send /needhelp.", by=by)
        yield Text(text, keys=[])
    elif me.is_admin:
        if notice.by is None or db.get_one(Person, notice.by).is_admin:
            what = N_("{who} is safe, says {by}.")
        else:
            what = N_("{by} has seen or spoken to {who}, who is off the roll call.")
        yield Text(_(what, who=terms.contact(db, notice.person_id), by=by))


def _what_next(db: Session, stop: Stop) -> str:
    there = clearance.at_stops(db, stop.incident_id or 0, [stop.id])[stop.id]
    if held := [each for each in there if each.reason in hold_cards.WARNINGS]:
        return hold_cards.why(db, held[0])
    return _("It stays open, so someone else may be sent there.")


def _alarm(text: str) -> str:
    return "🚨 " if distress_words.is_alarming(text) else ""
