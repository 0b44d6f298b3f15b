"""Wording of safety checks, and of an SOS."""

from collections.abc import Iterable, Sequence

from sqlmodel import Session

from bot.chat.engine.notice_renderers import renders
from bot.messages import Button, Part, Pin, Text
from bot.text import admin_reach, sos_cards, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from bot.text.sos_cards import last_known, write_to
from config.language import N_, _
from core.assignments import whereabouts
from core.authority import admins_in_reach
from core.duty import phones
from core.safety import notices, overdue
from storage.tables import Assignment, Incident, Sos
from storage.values import AT_WORK

MOST_OVERDUE = 5  # in full, so that the list stays one message
_NONE_OVERDUE = N_("No check-in is overdue now.")


@renders(notices.AllWell)
def all_well(reader: Recipient, notice: notices.AllWell) -> Iterable[Part]:
    assignment = reader.db.get_one(Assignment, notice.assignment_id)
    if assignment.silence and assignment.state in AT_WORK:
        text = _(
            "I have not heard from you for a while. If I hear nothing in 10 minutes, I will ask "
            "others to check on you."
        )
        yield Text(text, _("Are you all right?"), keys=[])


@renders(notices.CrewmateSilent)
def crewmate_silent(reader: Recipient, notice: notices.CrewmateSilent) -> Iterable[Part]:
    assignment = reader.db.get_one(Assignment, notice.assignment_id)
    if assignment.silence and assignment.state in AT_WORK:
        name = terms.name_of(reader.db, assignment.person_id)
        text = _(
            "{name} is not answering me. If they are not with you, write to us now.", name=name
        )
        vouch = button(_("They are with me, and fine"), "vouch", assignment.person_id)
        yield Text(text, buttons=[[vouch]])


@renders(notices.OverdueList, for_admins=True)
def overdue_list(reader: Recipient, notice: notices.OverdueList) -> Iterable[Part]:
    db, silent = reader.db, overdue.listed(reader.db)
    roll_call = button(_("Roll call"), "roll_call", 0)
    if overdue.is_replaced(db, notice) or not silent:
        text = N_("A newer list of who has not answered is below.") if silent else _NONE_OVERDUE
        yield Text(_(text), buttons=[[roll_call]], only_replaces=True)
        return
    shown, names = silent[:MOST_OVERDUE], [terms.name_of(db, each.person_id) for each in silent]
    entries = [_silence(reader, each) for each in shown]
    buttons = [
        [
            button(_("{name} is safe", name=terms.clip(name, 20)), "vouch", each.person_id),
            write_to(each),
        ]
        for each, name in zip(shown, names, strict=False)
    ]
    if more := len(silent) - len(shown):
        entries.append(_("…and {n:,} more.", n=more))
        buttons.append([roll_call])
    heading = _("No word from {name}", name=terms.some(names, sos_cards.MOST_LISTED))
    yield Text("\n\n".join(entries), heading, buttons)


def _silence(reader: Recipient, assignment: Assignment) -> str:
    db = reader.db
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
    who, work = terms.contact(db, assignment.person_id), terms.work(db, assignment)
    return terms.lines(
        _("{who}, in {work}, has said nothing since {time}.", who=who, work=work, time=since),
        _("They have not asked for help.") + " " + likely,
        *last_known(reader, assignment),
    )


def sos_buttons(db: Session, open_: Sequence[Sos]) -> list[list[Button]]:
    return [
        [button(_("🆘 SOS from {name}", name=terms.name_of(db, each.person_id)), "sos", each.id)]
        for each in open_[: sos_cards.MOST_LISTED]
    ]


@renders(notices.SosRaised)
def sos_raised(reader: Recipient, notice: notices.SosRaised) -> Iterable[Part]:
    yield sos_cards.card(reader, reader.db.get_one(Sos, notice.sos_id))


@renders(notices.SosShown)
def sos_shown(reader: Recipient, notice: notices.SosShown) -> Iterable[Part]:
    sos = reader.db.get_one(Sos, notice.sos_id)
    yield sos_cards.card(reader, sos)
    place = whereabouts.of_one(reader.db, reader.db.get_one(Assignment, sos.assignment_id))
    if notice.with_pin and place and not sos.ended_at:
        yield Pin(place)


@renders(notices.SosNews)
def sos_news(reader: Recipient, notice: notices.SosNews) -> Iterable[Part]:
    db, sos = reader.db, reader.db.get_one(Sos, notice.sos_id)
    name = terms.name_of(db, sos.person_id)
    if sos.ended_at:
        who = terms.name_of(db, sos.ended_by) if sos.ended_by else _("A coordinator")
        yield Text(_("The SOS from {name} is over, says {who}.", name=name, who=who))
    elif sos.taken_by:
        who = terms.name_of(db, sos.taken_by)
        text = _("{who} has taken the SOS from {name}.", who=who, name=name)
        yield Text(text, buttons=[[button(_("See it"), "sos", sos.id)]])


@renders(notices.SosAnswer)
def sos_answer(reader: Recipient, notice: notices.SosAnswer) -> Iterable[Part]:
    db, sos = reader.db, reader.db.get_one(Sos, notice.sos_id)
    if sos.ended_at:
        yield Text(_("Your SOS is closed. If you still need help, press SOS again."), keys=[])
        return
    phone = phones.for_work(db, db.get_one(Assignment, sos.assignment_id))
    ring = terms.emergency_services(db) + " " + terms.whom_to_ring(phone)
    if sos.taken_by:
        heading = _("{name} has your SOS", name=terms.name_of(db, sos.taken_by))
        text = _("Write here, and they will read it.")
    elif not admins_in_reach(db):
        heading, ring = _("No coordinator was reached"), terms.emergency_services(db)
        others = _("I am asking other volunteers. Do not wait for me.") if sos.reached else None
        text = terms.lines(admin_reach.sending_line(db, sos.person_id), others)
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
