"""Wording of a shift on the watch: its offer, its briefing, each reading, and its end."""

from collections.abc import Iterable
from datetime import datetime

from sqlmodel import Session

from bot.chat.assignments import more_today
from bot.chat.assignments import notices as offers
from bot.chat.engine.notice_renderers import renders
from bot.messages import Part, Pin, Text
from bot.text import briefings, place_lines, question_lines, terms, watch_lines
from bot.text.recipient import Recipient
from config.language import _, ngettext
from core import work_kinds
from core.assignments import answer_offers, lifecycle
from core.assignments.notices import AboutAssignment, Briefing, CircuitChanged, Offer, OfferClosed
from core.duty import phones
from core.field.notices import Recalled, ShiftOver
from core.watch import board, circuits
from core.watch.notices import CalledBack, ReaderReplaced, ReadNow, ShiftDone
from storage.tables import Assignment, Circuit, Crew, Incident, Region, Volunteer, WatchPoint
from storage.values import AT_WORK, AssignmentState, Level, Position, WorkKind


def offer_text(db: Session, offer: Assignment, now: datetime) -> Text:
    incident, points = db.get_one(Incident, offer.incident_id), work_kinds.points_of(db, offer)
    home, crew = db.get_one(Volunteer, offer.person_id).position, db.get_one(Crew, offer.crew_id)
    high = [each.name for each in points if board.level_of(each, now) is not Level.NORMAL]
    pair = _("Company: nobody goes alone. You meet one other reader at the first point.")
    body = terms.lines(
        _(
            "Task: read {names}, about every {time}. You can rest in between.",
            names=terms.some((each.name for each in points), 6),
            time=terms.duration(min(each.pace for each in points)),
        ),
        _(
            "When: {when}.",
            when=terms.when(incident, max(offer.starts_at, now), offer.ends_at, now),
        ),
        _(
            "Distance: {way} to the first point. Travel: {travel}.",
            way=terms.way_to(home, points[0].position),
            travel=_(terms.TRAVEL[crew.travel]).lower(),
        ),
        pair if crew.least > 1 else None,
        _("⚠️ The water is already high at: {names}.", names=terms.some(high, 4)) if high else None,
        _("Hazards: {hazards}", hazards=briefings.usual_hazards(incident, _region(db, offer))),
        offers.provided(db, incident, offer.needs),
        "",
        offers.please_answer(incident, offer, now),
    )
    heading = ngettext("Can you read a gauge?", "Can you read {n} gauges?", len(points))
    answers = offers.answer_buttons(offer)
    is_open = offer.state is AssignmentState.OFFERED
    return Text(body, heading, [answers if is_open else answers[:1]], only_replaces=not is_open)


def card(db: Session, work: Assignment, now: datetime) -> str:
    """Word all that a reader needs with no signal: every point, and what comes next."""
    incident, said = db.get_one(Incident, work.incident_id), []
    circuit = db.get_one(Circuit, work.circuit_id)
    # A point that has gone to someone else is still theirs for the rest of this lap.
    for number, point_id in enumerate(dict.fromkeys([*circuit.point_ids, *circuit.asked]), 1):
        point = db.get_one(WatchPoint, point_id)
        leave = _(
            "At {level} or over, leave at once.", level=watch_lines.value(point, point.danger)
        )
        said += [
            f"{number}. {point.name}: {place_lines.place(db, point.position)}",
            terms.lines(
                point.instructions or None,
                watch_lines.what_to_read(point),
                None if point.danger is None else leave,
                question_lines.for_a_card(db, point.question_list_id),
            ),
            "",
        ]
    return terms.lines(
        _("Your shift ends by {time}.", time=terms.clock(incident, work.ends_at, now)),
        "",
        *said,
        what_next(db, work, now),
    )


def what_next(db: Session, work: Assignment, now: datetime) -> str | None:
    if work.state not in AT_WORK:
        return None
    if asked := db.get_one(Circuit, work.circuit_id).asked:
        return _go_and_read(db, work, db.get_one(WatchPoint, asked[0]))
    if (lap := circuits.next_lap(db, work)) is None:
        return _("No other reading is due just now. I will write if one is.")
    time = terms.clock(db.get_one(Incident, work.incident_id), max(lap.leave_at, now), now)
    return _(
        "Next: {name}, from {time}. I will remind you. Until then, wait away from the water.",
        name=lap.points[0].name,
        time=time,
    )


@renders(Offer, OfferClosed, work=WorkKind.WATCH)
def offer(reader: Recipient, notice: Offer) -> Iterable[Part]:
    db, work = reader.db, _work(reader, notice)
    if answer_offers.is_stale(work, reader.now):
        return
    is_alone = db.get_one(Crew, work.crew_id).least == 1
    may_accept = work.state is AssignmentState.OFFERED or (
        work.state is AssignmentState.EXPIRED and is_alone and reader.now < work.ends_at
    )
    volunteer = db.get(Volunteer, work.person_id)
    if may_accept and volunteer and not work.accepted_at:
        yield offer_text(db, work, reader.now)
    else:
        yield offers.closed(work, terms.work(db, work))


@renders(Briefing, work=WorkKind.WATCH)
def briefing(reader: Recipient, notice: Briefing) -> Iterable[Part]:
    db, work = reader.db, _work(reader, notice)
    if work.state not in AT_WORK:
        return
    incident, first = db.get_one(Incident, work.incident_id), work_kinds.points_of(db, work)[0]
    mates = [each for each in lifecycle.crew_of(db, work.crew_id) if each is not work]
    rules = [
        _("Read from the marked place, and go no nearer. If in doubt, press Not safe here."),
        *briefings.briefing(db, incident, _region(db, work), in_company=bool(mates)),
        _(
            "With no signal, add the name and the time, such as “{example} 14:20”.",
            example=f"{first.name} {next(iter(first.scale), 3.1)}",
        ),
    ]
    meetings = (
        _("Meet {who} at {name}.", who=terms.contact(db, each.person_id), name=first.name)
        for each in mates
    )
    text = terms.lines(*(f"• {rule}" for rule in rules), "", *meetings, card(db, work, reader.now))
    yield Text(text, _("Thank you. Before you go:"), keys=[])


@renders(CircuitChanged)
def changed(reader: Recipient, notice: CircuitChanged) -> Iterable[Part]:
    if (work := _work(reader, notice)).state in AT_WORK:
        yield Text(card(reader.db, work, reader.now), _("Your points have changed"), keys=[])


@renders(ReadNow)
def read_now(reader: Recipient, notice: ReadNow) -> Iterable[Part]:
    db, work = reader.db, _work(reader, notice)
    circuit, point = db.get_one(Circuit, work.circuit_id), db.get_one(WatchPoint, notice.point_id)
    if work.state not in AT_WORK or circuit.asked[:1] != [point.id]:
        return
    if notice.chases:
        text = terms.lines(
            _("I have no reading from {name} yet. Are you all right?", name=point.name),
            watch_lines.what_to_read(point),
            _("If you cannot, press Withdraw. In ten minutes I will ask someone else."),
        )
        yield Text(text, keys=[])
        return
    yield Text(_go_and_read(db, work, point), _("Time for a reading"), keys=[])
    if circuit.last_point_id is None:
        yield Pin(point.position)


@renders(ShiftDone)
def done(reader: Recipient, notice: ShiftDone) -> Iterable[Part]:
    work, thanks = _work(reader, notice), _("That was your last reading. Thank you!")
    text = terms.lines(thanks, _("Please go home, and press Home safe there."))
    yield more_today.ask(reader.db, work, thanks, reader.now) or Text(text, keys=[])


@renders(ShiftOver, work=WorkKind.WATCH)
def shift_over(reader: Recipient, notice: ShiftOver) -> Iterable[Part]:
    if _work(reader, notice).state in AT_WORK:
        text = _("Send your last reading if you have it, and then please head home.")
        yield Text(text, _("Your shift is over"), keys=[])


@renders(CalledBack)
def called_back(reader: Recipient, notice: CalledBack) -> Iterable[Part]:
    db, work = reader.db, _work(reader, notice)
    text = terms.lines(
        _(
            "{name} is too dangerous to read. Your shift has ended.",
            name=db.get_one(WatchPoint, notice.point_id).name,
        ),
        _("Keep away from the water, and go to higher ground. Press Home safe when you are safe."),
        terms.whom_to_ring(phones.for_work(db, work)),
    )
    yield Text(text, "🔴 " + _("Move away from the water now"), keys=[])


@renders(ReaderReplaced)
def replaced(reader: Recipient, notice: ReaderReplaced) -> Iterable[Part]:
    text = _(
        "I have had no reading from you, so I am asking someone else. "
        "If you took one, send it with its time. Please tell us that you are safe."
    )
    yield Text(text, _("Your shift has ended."), keys=[])


@renders(Recalled, work=WorkKind.WATCH)
def recalled(reader: Recipient, notice: Recalled) -> Iterable[Part]:
    ring = terms.whom_to_ring(phones.for_work(reader.db, _work(reader, notice)))
    text = _("The coordinators have ended your shift. Take no more readings. Thank you.")
    heading = _("Please stop, and go home safely")
    yield Text(terms.lines(text, _("Need a person?") + " " + ring), heading, keys=[])


def _go_and_read(db: Session, work: Assignment, point: WatchPoint) -> str:
    last = db.get_one(Circuit, work.circuit_id).last_point_id
    start: Position = (
        db.get_one(WatchPoint, last) if last else db.get_one(Volunteer, work.person_id)
    ).position
    where = _(
        "Go to {name}, {way}: {place}.",
        name=point.name,
        way=terms.way_to(start, point.position),
        place=place_lines.place(db, point.position),
    )
    return terms.lines(
        point.name if last == point.id else where,
        _("⚠️ It may be at its danger level. Look from far off first. If in doubt, turn back.")
        if point.danger_from
        else None,
        terms.clip(point.instructions, 300) or None,
        watch_lines.what_to_read(point),
    )


def _work(reader: Recipient, notice: AboutAssignment) -> Assignment:
    return reader.db.get_one(Assignment, notice.assignment_id)


def _region(db: Session, work: Assignment) -> Region | None:
    region_id = work_kinds.region_of(db, work)
    return db.get_one(Region, region_id) if region_id else None
