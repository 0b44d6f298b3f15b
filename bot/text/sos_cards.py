"""Words an SOS, and where someone who is out was last known to be."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from sqlmodel import Session

from bot.messages import Button, Text
from bot.text import hold_cards, job_cards, place_lines, terms
from bot.text.buttons import button, button_rows
from bot.text.recipient import Recipient
from config.language import N_, _
from core import work_kinds
from core.assignments import whereabouts
from core.assignments.whereabouts import Basis
from core.field import tours
from core.safety import sos as calls
from core.safety import tracking
from core.talk.threads import Circle
from storage.tables import Assignment, Incident, Sos

MOST_LISTED = 8
_TAKEN = N_("🆘 OPEN SOS from {who}, since {time}. {taker} has it.")
_NOT_TAKEN = N_("🆘 OPEN SOS from {who}, since {time}. NOBODY HAS IT.")
_SEEN = {
    Basis.SHARED: N_("At {time} they were at {place}."),
    Basis.STOP: N_("At {time} they reported on the stop at {place}."),
    Basis.AT_JOB: N_("At {time} they were at the job, at {place}."),
    Basis.SET_OUT: N_("At {time} they set out from {place}. I have had no place from them since."),
    Basis.TO_JOB: N_("At {time} they were to leave for {place}. I have had no place from them."),
}


def card(reader: Recipient, sos: Sos) -> Text:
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
    taking = [
        button(_("I take it"), "take_sos", sos.id) if may_take else None,
        button(_("I still have it"), "keep_sos", sos.id) if asked else None,
        button(_("Hand it back"), "hand_back_sos", sos.id) if mine else None,
    ]
    write = button(_("Write to them"), "talk_to", Circle.PERSON, sos.person_id)
    end = button(_("It is over"), "end_sos", sos.id) if may_end else None
    who, work = terms.contact(db, sos.person_id), terms.work(db, assignment)
    time = terms.clock(incident, sos.at, reader.now)
    text = terms.lines(
        _("{who}, in {work}, at {time}.", who=who, work=work, time=time),
        terms.quoted(sos.words, 1_000) or None,
        *last_known(reader, assignment),
        "",
        standing,
        None if me.is_admin else _("Do not put yourself in danger."),
    )
    return Text(text, _("🆘 SOS from {name}", name=name), button_rows([taking, [write, end]]))


def write_to(assignment: Assignment) -> Button:
    return button(_("Write to them"), "write", assignment.person_id)


def last_known(reader: Recipient, assignment: Assignment) -> Iterable[str]:
    """Say where a volunteer was last known to be, any danger there, and where else to look."""
    db, seen = reader.db, whereabouts.last_known(reader.db, assignment)
    if seen:
        when = terms.clock(db.get_one(Incident, assignment.incident_id), seen.at, reader.now)
        place, metres = place_lines.place(db, seen.position), assignment.shared_metres or 0
        if seen.basis is Basis.SHARED and metres > tracking.INEXACT_METRES:
            place = _("{place}, give or take {far}", place=place, far=terms.distance(metres / 1000))
        yield _(_SEEN[seen.basis], time=when, place=place)
    if zone := calls.no_entry_zone_at(db, assignment):
        yield _(
            "⚠️ That is in a no-entry zone: {name}. NOBODY SHOULD GO IN. "
            "Only the emergency services may.",
            name=_(zone.name),
        )
    elif held := calls.holds_at(db, assignment):
        warning = hold_cards.warning(held[0])
        yield warning + " " + _("NOBODY SHOULD GO THERE unless a coordinator sends them.")
    if job := work_kinds.job_of(db, assignment):
        place = job.meeting_point if seen and seen.position == job.position else ""
        place = place or job_cards.exactly_where(db, job)
        yield _("The job is at {place}.", place=place)
    if assignment.homeward_since:
        incident = db.get(Incident, assignment.incident_id)
        when = terms.clock(incident, assignment.homeward_since, reader.now)
        yield _("Their work ended at {time}, so they may be on their way home.", time=when)
    elif ahead := tours.ahead_of(db, assignment):
        yield _("Next on their tour: {place}.", place=place_lines.stop_place(db, ahead[0][1]))


def open_sos_lines(db: Session, open_: Sequence[Sos], now: datetime) -> list[str]:
    """List the open SOS calls, for the top of a status or a summary."""
    lines = []
    for sos in open_[:MOST_LISTED]:
        incident = db.get(Incident, db.get_one(Assignment, sos.assignment_id).incident_id)
        who, time = terms.contact(db, sos.person_id), terms.clock(incident, sos.at, now)
        taker = sos.taken_by and terms.name_of(db, sos.taken_by)
        lines.append(_(_TAKEN if taker else _NOT_TAKEN, who=who, time=time, taker=taker))
    if len(open_) > MOST_LISTED:
        lines.append(_("…and {n:,} more.", n=len(open_) - MOST_LISTED))
    return [*lines, ""] if lines else []
