"""Storing what a reporter adds to a report, and ending the report when they say it is over."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _, speaking
from core import distress_words, notices, tasks
from core.authority import A_RULE, Actor
from core.field import enforce_holds, outcomes
from core.needs import upkeep, waiting
from core.people import languages
from core.reports import addresses, cases, duplicates, homes, merging, placing, raising, urgency
from core.reports.notices import CalledOff
from storage.db import counted
from storage.tables import Addition, Need, Person, Report, Stop
from storage.values import ADMINS, SPOKEN, Closure, Medium, News, Position, Role

MOST = 100  # to an ordinary report in an hour
PLACE_FOLLOWS_WITHIN = timedelta(minutes=1)
MOST_PEOPLE = 100_000
# Whatever a person sends this soon after a report is about that report.
JUST_NOW = timedelta(minutes=15)
# Staff take one household's call after another.
JUST_NOW_FOR_STAFF = timedelta(minutes=3)
# A request that was closed wrongly must not leave its reporter with nobody to tell.
AFTER_CLOSING = timedelta(hours=24)
LONGEST_PLACE = addresses.LONGEST_PLACE


@dataclass(frozen=True)
class Message:
    text: str = ""
    medium: Medium | None = None
    file_id: str = ""
    position: Position | None = None
    contact: str | None = None
    people: int | None = None
    accuracy_m: int | None = None
    is_transcript: bool = False  # the text is what a machine heard in the file
    is_place: bool = False  # the text says where it is, and little else


def current_report(db: Session, actor: Actor, now: datetime) -> Report | None:
    """Return the report that the actor has just made, chosen or been asked about."""
    for report in _by_last_touch(db, actor)[:1]:
        if _since(report, now) < JUST_NOW or report.awaits_answer:
            return report
    return None


def still_waiting(db: Session, actor: Actor, now: datetime) -> Report | None:
    """Return the actor's request or emergency that their later words are most likely about."""
    for report in _by_last_touch(db, actor):
        recent = _since(report, now) < AFTER_CLOSING
        if report.is_pressing and (recent or cases.is_live(db, report)):
            return report
        if homes.is_closed_by_silence(db, cases.lead(db, report)):
            return report
    return None


def other_requests(db: Session, actor: Actor, report: Report) -> list[Report]:
    """List the actor's other open requests, which their words could be about, the latest first."""
    lead = cases.lead(db, report)
    return [e for e in open_requests(db, actor) if e.id != lead.id and not e.merged_into]


def open_requests(db: Session, actor: Actor) -> list[Report]:
    """List the actor's open requests, the one that they last wrote or heard of first."""
    return [each for each in _by_last_touch(db, actor) if each.private and cases.is_live(db, each)]


def make_current(db: Session, actor: Actor, report_id: int, now: datetime) -> Report:
    """Return the actor's own report, and make it the one that their next words are about."""
    report = cases.own(db, actor, report_id)
    report.touched_at = report.wrote_at = now
    return report


def may_be_another(db: Session, report: Report, now: datetime) -> bool:
    """Whether the reporter's next words could as well be about another household."""
    is_staff = db.get_one(Person, report.reporter_id).role in (*ADMINS, Role.DESK)
    if report.awaits_answer or not (is_staff or report.second_hand):
        return False
    last = report.wrote_at or report.reported_at or now
    return now - last >= (JUST_NOW_FOR_STAFF if is_staff else JUST_NOW)


def take_back(db: Session, actor: Actor, addition_id: int) -> Message:
    """Remove an addition that its sender says is about someone else, and return it."""
    addition = db.get(Addition, addition_id)
    if addition is None or not addition.is_from_reporter:
        raise Refused(_("That has been moved already. Send /reports to see your reports."))
    report = cases.own(db, actor, addition.report_id)
    report.text = "" if report.text == addition.text else report.text
    taken = addition.text.split("; ")
    taken += [given.words] if (given := addresses.given_in(db, addition.text)) else []
    report.place = "; ".join(each for each in report.place.split("; ") if each not in taken)
    db.delete(addition)
    cases.note_change(db, cases.lead(db, report), report.reporter_id)
    return Message(addition.text, addition.medium, addition.file_id)


def add(
    db: Session, actor: Actor, report_id: int, said: Message, now: datetime, *, loud: bool = False
) -> tuple[int, bool]:
    """Add to one's own report. Returns the addition's id, and whether admins are sent it."""
    report = make_current(db, actor, report_id, now)
    # From someone who is out, any words may be a cry for help.
    is_out = bool(said.text) and outcomes.last_out(db, actor, now) is not None
    return store(db, report, said, now, loud=loud or is_out)


def store(
    db: Session, report: Report, said: Message, now: datetime, *, loud: bool = False
) -> tuple[int, bool]:
    """Store an addition, and return its id and whether it is `loud`: one for `addition_news`."""
    lead, lines = cases.lead(db, report), [said.text]
    loud = loud or report.awaits_answer or cases.is_pressing(db, lead)
    loud = loud or distress_words.is_alarming(said.text) or distress_words.asks_for_help(said.text)
    if not loud and has_many(db, report, MOST, now - timedelta(hours=1)):
        raise Refused(_("That is a lot for one report, and I have not kept it. Try again later."))
    heard_from(db, lead, now)
    is_vague = report.position is None or report.accuracy_m
    if said.is_place and is_vague and said.text not in report.place:
        report.place = "; ".join(filter(None, (report.place, said.text)))[:LONGEST_PLACE]
    if said.position and report.position is None:
        locate(db, report, said.position, said.accuracy_m, now)
    with speaking(*languages.for_calls(db)):  # admins will read it
        if said.position:
            # A report that has a place keeps it: the reporter may have left the scene.
            lines.append(_("Location: {place}", place=said.position))
        if said.contact:
            report.contact = said.contact
            lines.append(_("Phone: {phone}", phone=said.contact))
        if said.people is not None:
            report.people = said.people
            lines.append(_("People: {n:,}", n=said.people))
    # An answer is for the admin who asked, and a report's text is shown to volunteers.
    is_for_admins = report.awaits_answer or said.is_transcript
    if not is_for_admins and (not report.text or distress_words.is_bare_plea(report.text)):
        report.text = said.text or report.text
    if report is lead and report.twin_id is None and (said.position or report.text == said.text):
        duplicates.suggest_for(db, report)
    report.awaits_answer = False
    is_on_a_new_card = urgency.read(db, report, said.text, now)
    if not said.is_transcript:
        addresses.keep(db, report, said.text)
    _reopen_if_still_needed(db, lead, said.text, now)
    addition = Addition(
        report_id=report.id,
        text="; ".join(filter(None, lines)),
        medium=said.medium,
        file_id=said.file_id,
        at=now,
        to_pass_on=loud and (said.medium is not None or not is_on_a_new_card),
    )
    db.add(addition)
    db.flush()
    if said.medium in SPOKEN and report.reporter_id and not said.is_transcript:
        tasks.add(db, report.reporter_id, tasks.Transcribe(addition_id=addition.id), now)
    if lead.stop_id:
        enforce_holds.review_stop(db, db.get_one(Stop, lead.stop_id), now)
    cases.note_change(db, lead, report.reporter_id)
    return addition.id, loud


def heard_from(db: Session, lead: Report, now: datetime) -> bool:
    """Take a word from a household to mean that it still needs help. True if that was in doubt."""
    home, was_closed = homes.known(db, lead), homes.is_closed_by_silence(db, lead)
    if not (was_closed or (home.needed_asked_at and cases.is_live(db, lead))):
        return False
    homes.end_question(homes.of(db, lead), now)
    if was_closed:
        lead.resolved_at = None
        cases.log(db, A_RULE, lead, now, N_("reopened {report}"))
    placing.sync_stop(db, lead, now)
    return True


def _reopen_if_still_needed(db: Session, lead: Report, words: str, now: datetime) -> None:
    """Count a household as waiting again, if after a visit it still asks for help."""
    was_met = lead.visited_at and cases.is_live(db, lead) and not waiting.of_case(db, lead)
    if was_met and cases.is_pressing(db, lead) and distress_words.may_ask_for_help(words):
        placing.detach_stop(db, lead, now)
        placing.sync_stop(db, lead, now)


def locate(
    db: Session, report: Report, position: Position, accuracy_m: int | None, now: datetime
) -> None:
    """Give a report the position that its reporter has sent."""
    placing.put_at(db, report, position, now)
    report.accuracy_m = accuracy_m
    # Admins have read by now that nobody could be sent, and would not see that change.
    was_read = report.shown_at is not None and now >= report.shown_at + PLACE_FOLLOWS_WITHIN
    if was_read and not report.merged_into and report.is_open and cases.is_pressing(db, report):
        raising.show(db, report, now)


def has_many(db: Session, report: Report, many: int, since: datetime) -> bool:
    recent = select(Addition.id).where(Addition.report_id == report.id, Addition.at > since)
    return counted(db, recent, many) >= many


def of_case(db: Session, lead: Report) -> Sequence[Addition]:
    ids = [each.id for each in cases.members(db, lead)]
    theirs = select(Addition).where(col(Addition.report_id).in_(ids))
    return db.exec(theirs.order_by(col(Addition.id))).all()


def say_over(db: Session, actor: Actor, report_id: int, now: datetime) -> None:
    call_off(db, make_current(db, actor, report_id, now), now)


def call_off(db: Session, report: Report, now: datetime) -> None:
    """Resolve a report for its reporter. The rest of its case may still need help, and stays."""
    if not cases.is_live(db, report):
        return
    report.resolved_at, report.awaits_answer = now, False
    upkeep.drop(db, col(Need.report_id) == report.id, Closure.CALLED_OFF, now)
    merging.take_out(db, report, now)
    report.told = report.told and News.RESOLVED
    placing.sync_stop(db, report, now)
    cases.note_change(db, report, report.reporter_id)
    # In a rush its line in the list says so, unless the emergency services must be called off.
    if report.passed_at or (report.reach and not raising.is_rush(db, now)):
        notices.send_admins(db, CalledOff(report_id=report.id))


def join(db: Session, actor: Actor, report_id: int, earlier_id: int, now: datetime) -> None:
    """Merge a report that was filed in doubt into the earlier one that it was about."""
    report, earlier = cases.own(db, actor, report_id), make_current(db, actor, earlier_id, now)
    pair = cases.lead(db, report), cases.lead(db, earlier)
    if pair[0] is not pair[1] and all(cases.is_live(db, each) for each in pair):
        report.told, report.touched_at = None, None  # one set of news is enough
        cases.note_change(db, merging.merge(db, *pair, now), actor.person_id)


def _by_last_touch(db: Session, actor: Actor) -> Sequence[Report]:
    theirs = select(Report).where(Report.reporter_id == (actor.person_id or 0))
    newest = theirs.order_by(col(Report.touched_at).desc().nulls_last(), col(Report.id).desc())
    return db.exec(newest.limit(20)).all()


def _since(report: Report, now: datetime) -> timedelta:
    return now - (report.touched_at or now)
