"""Wording of safety checks, an SOS, and messages relayed between people."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from sqlmodel import Session

from bot.chat import terms
from bot.chat.actions import button
from bot.chat.notices import reporters
from bot.chat.notices.field import dated, last_known, needs_a_heading, write_to
from bot.chat.notices.wording import Reader, words
from bot.chat.turn import laid_out
from bot.messages import Button, Media, Part, Pin, Text
from config.language import N_, _
from core import deliveries
from core.authority import admins_in_reach
from core.field import whereabouts
from core.safety import notices
from core.safety import sos as calls
from core.safety.talk import Circle, Thread
from storage.tables import Assignment, Incident, Person, Region, Sos
from storage.values import AT_WORK, Silence

MOST_LISTED = 8


@words(notices.AllWell)
def all_well(reader: Reader, notice: notices.AllWell) -> Iterable[Part]:
    assignment = reader.db.get_one(Assignment, notice.assignment_id)
    if assignment.silence and assignment.state in AT_WORK:
        text = _(
            "I have not heard from you for a while. If I hear nothing in 10 minutes, I will ask "
            "others to check on you."
        )
        yield Text(text, _("Are you all right?"), keys=[])


@words(notices.CrewmateSilent)
def crewmate_silent(reader: Reader, notice: notices.CrewmateSilent) -> Iterable[Part]:
    assignment = reader.db.get_one(Assignment, notice.assignment_id)
    if assignment.silence and assignment.state in AT_WORK:
        name = terms.name_of(reader.db, assignment.person_id)
        text = _(
            "{name} is not answering me. If they are not with you, write to us now.", name=name
        )
        vouch = button(_("They are with me, and fine"), "vouch", assignment.person_id)
        yield Text(text, buttons=[[vouch]])


@words(notices.GoneQuiet, for_admins=True)
def gone_quiet(reader: Reader, notice: notices.GoneQuiet) -> Iterable[Part]:
    db, assignment = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    if assignment.silence != Silence.ADMINS_TOLD:
        return
    incident = db.get_one(Incident, assignment.incident_id)
    since = terms.clock(incident, assignment.last_word_at or assignment.starts_at, reader.now)
    if assignment.shared_at and reader.now <= assignment.shared_at + whereabouts.STALE_AFTER:
        likely = _(
            "Their phone still sends its place, so it has a signal, and yet they do not answer."
        )
    else:
        likely = _(
            "Nothing is coming from their phone, so it may only have lost its signal or power."
        )
    yield Text(
        terms.lines(
            _(
                "{who}, in {work}, has said nothing since {time}.",
                who=terms.contact(db, assignment.person_id),
                work=terms.work(db, assignment),
                time=since,
            ),
            _("They have not asked for help.") + " " + likely,
            *last_known(reader, assignment),
        ),
        _("No word from {name}", name=terms.name_of(db, assignment.person_id)),
        [[button(_("They are safe"), "vouch", assignment.person_id), write_to(assignment)]],
    )


def card(reader: Reader, sos: Sos) -> Text:
    """Word an SOS for an admin or a nearby volunteer, with the buttons that they may press."""
    db, assignment = reader.db, reader.db.get_one(Assignment, sos.assignment_id)
    incident, me = db.get_one(Incident, assignment.incident_id), reader.person
    assert me
    name = terms.name_of(db, sos.person_id)
    if sos.ended_at:
        return Text(_("The SOS from {name} is over.", name=name))
    mine, taken = sos.taken_by == me.id, sos.taken_at or sos.at
    # A volunteer who has it is asked at each reminder, and loses it by not answering.
    asked = mine and not me.is_admin and calls.awaits_word(sos)
    since = terms.clock(incident, taken, reader.now)
    if asked:
        standing = _("Do you still have it? If I hear nothing in 10 minutes, I will ask others.")
    elif mine and reader.now >= taken + calls.LONGEST_WAIT:
        standing = _("You have had it since {time}, and it is still open.", time=since)
    elif mine:
        standing = _("You have it. Ring them now.") + " " + terms.emergency_services(db)
    elif sos.taken_by:
        taker = terms.contact(db, sos.taken_by) if me.is_admin else terms.name_of(db, sos.taken_by)
        standing = _("{name} has it, since {time}.", name=taker, time=since)
    elif sos.taken_at:
        standing = _("NOBODY HAS IT ANY MORE. Whoever takes it must ring them, and get them help.")
    else:
        standing = _("NOBODY HAS TAKEN IT. Whoever does must ring them, and get them help.")
    may_take = calls.may_take(db, sos, me, reader.now)
    may_end = sos.taken_by and (me.is_admin or mine)
    buttons = [
        [
            button(_("I take it"), "take_sos", sos.id) if may_take else None,
            button(_("I still have it"), "keep_sos", sos.id) if asked else None,
            button(_("Hand it back"), "hand_back_sos", sos.id) if mine else None,
        ],
        [
            button(_("Write to them"), "talk_to", Circle.PERSON, sos.person_id),
            button(_("It is over"), "end_sos", sos.id) if may_end else None,
        ],
    ]
    return Text(
        terms.lines(
            _(
                "{who}, in {work}, at {time}.",
                who=terms.contact(db, sos.person_id),
                work=terms.work(db, assignment),
                time=terms.clock(incident, sos.at, reader.now),
            ),
            terms.quoted(sos.words, 1_000) or None,
            *last_known(reader, assignment),
            "",
            standing,
            None if me.is_admin else _("Do not put yourself in danger."),
        ),
        _("🆘 SOS from {name}", name=name),
        laid_out(buttons),
    )


def open_calls(db: Session, open_: Sequence[Sos], now: datetime) -> list[str]:
    """List the open SOS calls, for the top of a status or a summary."""
    lines = []
    for sos in open_[:MOST_LISTED]:
        incident = db.get(Incident, db.get_one(Assignment, sos.assignment_id).incident_id)
        lines.append(
            _(
                N_("🆘 OPEN SOS from {who}, since {time}. {taker} has it.")
                if sos.taken_by
                else N_("🆘 OPEN SOS from {who}, since {time}. NOBODY HAS IT."),
                who=terms.contact(db, sos.person_id),
                time=terms.clock(incident, sos.at, now),
                taker=sos.taken_by and terms.name_of(db, sos.taken_by),
            )
        )
    if len(open_) > MOST_LISTED:
        lines.append(_("…and {n:,} more.", n=len(open_) - MOST_LISTED))
    return [*lines, ""] if lines else []


def call_buttons(db: Session, open_: Sequence[Sos]) -> list[list[Button]]:
    return [
        [button(_("🆘 SOS from {name}", name=terms.name_of(db, each.person_id)), "sos", each.id)]
        for each in open_[:MOST_LISTED]
    ]


@words(notices.SosRaised)
def sos_raised(reader: Reader, notice: notices.SosRaised) -> Iterable[Part]:
    yield card(reader, reader.db.get_one(Sos, notice.sos_id))


@words(notices.SosShown)
def sos_shown(reader: Reader, notice: notices.SosShown) -> Iterable[Part]:
    sos = reader.db.get_one(Sos, notice.sos_id)
    yield card(reader, sos)
    place = whereabouts.of_one(reader.db, reader.db.get_one(Assignment, sos.assignment_id))
    if notice.with_pin and place and not sos.ended_at:
        yield Pin(place)


@words(notices.SosNews)
def sos_news(reader: Reader, notice: notices.SosNews) -> Iterable[Part]:
    db, sos = reader.db, reader.db.get_one(Sos, notice.sos_id)
    name = terms.name_of(db, sos.person_id)
    if sos.ended_at:
        who = terms.name_of(db, sos.ended_by) if sos.ended_by else _("A coordinator")
        yield Text(_("The SOS from {name} is over, says {who}.", name=name, who=who))
    elif sos.taken_by:
        who = terms.name_of(db, sos.taken_by)
        text = _("{who} has taken the SOS from {name}.", who=who, name=name)
        yield Text(text, buttons=[[button(_("See it"), "sos", sos.id)]])


@words(notices.SosAnswer)
def sos_answer(reader: Reader, notice: notices.SosAnswer) -> Iterable[Part]:
    db, sos = reader.db, reader.db.get_one(Sos, notice.sos_id)
    if sos.ended_at:
        yield Text(_("Your SOS is closed. If you still need help, press SOS again."), keys=[])
        return
    incident = db.get_one(Incident, db.get_one(Assignment, sos.assignment_id).incident_id)
    ring = terms.emergency_services(db) + " " + terms.whom_to_ring(incident)
    if sos.taken_by:
        heading = _("{name} has your SOS", name=terms.name_of(db, sos.taken_by))
        text = _("Write here, and they will read it.")
    elif not admins_in_reach(db):
        heading, ring = _("No coordinator was reached"), terms.emergency_services(db)
        others = _("I am asking other volunteers. Do not wait for me.") if sos.reached else None
        text = terms.lines(reporters.sending(db), others)
    elif not sos.reached:
        heading = _("Your SOS has reached nobody yet")
        text = _("I am still asking. Do not wait for me.")
    elif sos.taken_at:
        heading = _("I am asking for help for you again")
        text = _("Nobody has your SOS just now. Do not wait for me.")
    elif sos.raised == 1:
        heading = _("Your SOS is sent")
        text = _("Nobody has taken it yet. Send your location, and write what is wrong.")
    else:
        heading = _("Nobody has taken your SOS yet")
        text = _("I am still asking. Do not wait for me.")
    yield Text(terms.lines(text, ring), heading, keys=[])


def audience(db: Session, thread: Thread) -> str:
    if thread.circle is Circle.REGION:
        return _("everyone at work in {region}", region=db.get_one(Region, thread.id).name)
    if thread.circle is Circle.PERSON:
        return terms.name_of(db, thread.id)
    return _("the crew") if thread.circle is Circle.CREW else _("the coordinators")


@words(notices.Relayed)
def relayed(reader: Reader, notice: notices.Relayed) -> Iterable[Part]:
    db, (to, reply) = reader.db, map(Thread.read, (notice.to, notice.reply))
    name = terms.name_of(db, notice.from_id)
    if db.get_one(Person, notice.from_id).is_admin:
        name = _("{name}, a coordinator", name=name)
    whom = _("you") if to.circle is Circle.PERSON else audience(db, to)
    heading = _("From {name}, to {whom}", name=name, whom=whom)
    label = _("Reply to {whom}", whom=audience(db, reply))
    answer = button(label, "talk_to", reply.circle, reply.id)
    if needs_a_heading(notice):
        yield Text(terms.lines(notice.text, dated(reader, notice.at)), heading, [[answer]])
    if notice.file:
        yield Media(*notice.file, heading)


@words(deliveries.NotPassedOn)
def not_passed_on(reader: Reader, notice: deliveries.NotPassedOn) -> Iterable[Part]:
    db = reader.db
    if notice.reader_id:
        name = terms.name_of(db, notice.reader_id)
        yield Text(_("Your message did not reach {name}.", name=name))
    elif not admins_in_reach(db):
        text = terms.lines(reporters.sending(db), terms.emergency_services(db))
        yield Text(text, _("No coordinator was reached"))
