"""Carrying over what a restore must not undo: ids given out, erasures, removals, bars, zones."""

from contextlib import suppress
from datetime import datetime, timedelta

import shapely
from pydantic import TypeAdapter
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_
from core import access_tokens, authority, preferences
from core.authority import COMMAND_LINE
from core.field import recalls
from core.incidents import current
from core.jobs import posting
from core.messages import drafting, sorters
from core.people import admins
from core.privacy import erasure, register_erasure
from core.reports import cases, homes, posted_jobs
from core.restores.comparing import DatabasePair
from core.safety import zones
from storage import counters
from storage.tables import (
    AccessToken,
    Device,
    Household,
    InboxRow,
    Job,
    Message,
    MessagePart,
    Need,
    Person,
    Report,
    Resident,
    Zone,
)
from storage.tables.access import Purpose
from storage.tables.messages import MessageSource, MessageState
from storage.values import Closure, QueueState, Role

# With no record of the ids that were given out, so many are skipped, and so many more for each
# minute since the backup. The second part keeps two restores of one backup apart.
SKIPPED = (100_000, 100)
SKIPPED_OF_FEW = {"job": (1_000, 1), "round": (1_000, 1), "incident": (100, 1)}
MOST_MINUTES = 1_000_000  # so that ids stay within the nine digits that a button may hold
REPEATED_UPDATES = 100

Erasure = tuple[int, datetime, datetime]  # a person's id, when they came, and when they erased
_ERASURES = TypeAdapter(list[Erasure])
# Of people who are not in the restored backup, in case a later backup is restored after it.
_CARRIED = "erasures carried over"
_CARRIED_RESIDENTS = "removals from the register carried over"
_RANKS = [None, *reversed(Role)]


def skip_ids(db: Session, pair: DatabasePair | None, age: timedelta) -> None:
    """Make new rows take ids that no reference or button from the lost time can name."""
    last = counters.read(db)
    if pair is None or not pair.is_one_history:
        minutes = min(MOST_MINUTES, max(0, age // timedelta(minutes=1)))
        for name in last:
            least, each_minute = SKIPPED_OF_FEW.get(name, SKIPPED)
            last[name] += least + each_minute * minutes
    used = counters.read(pair.replaced) if pair else last
    counters.write(db, {name: max(count, used[name]) for name, count in last.items()})


def end_sign_ins(db: Session) -> None:
    """End invitations and console sessions. Any of them may have been used or withdrawn since."""
    lasting = (Purpose.WALK_IN, Purpose.CASE)  # whose holders could not ask the bot for another
    access_tokens.revoke_all(db, col(AccessToken.purpose).not_in(lasting))


def carry_over(pair: DatabasePair, now: datetime) -> None:
    _outdate_cards(pair)
    _keep_private_links(pair)
    _remove_and_bar(pair, now)
    _remove_residents(pair, now)
    _erase_again(pair, now)
    for device in pair.replaced.exec(select(Device)) if pair.is_one_history else ():
        if (same := pair.backup.get(Device, device.id)) and same.digest:
            same.digest = device.digest  # its key may have been revoked or changed
    _repeat_closures(pair, now)
    _keep_crews_away(pair, now)
    _keep_updates(pair)
    _keep_messages(pair)


def _keep_private_links(pair: DatabasePair) -> None:
    """Give each report the link that it had last, so that one which was replaced stays ended."""
    if not pair.is_one_history:
        return
    keys = select(Report.id, Report.key)
    same = {id_ for id_, _key in {*pair.backup.exec(keys)} & {*pair.replaced.exec(keys)}}
    links = select(AccessToken).where(AccessToken.purpose == Purpose.CASE)
    for token in pair.backup.exec(links).all():
        if token.subject_id in same:
            pair.backup.delete(token)
    pair.backup.flush()
    for token in pair.replaced.exec(links):
        if token.subject_id in same:
            pair.backup.merge(AccessToken(**token.model_dump()))


def _keep_crews_away(pair: DatabasePair, now: datetime) -> None:
    """Repeat the later refusals of work on a home, and close the work that was finished later."""
    if not pair.is_one_history:
        return
    db, later = pair.backup, pair.replaced

    def still_open(report_id: int | None) -> Report | None:
        ours = db.get(Report, report_id)
        is_same = ours and ours.key == later.get_one(Report, report_id).key
        return ours if ours and is_same and cases.is_live(db, ours) else None

    refused = col(Household.consents).is_(False) & (col(Household.consent_at) >= pair.made_at)
    for home in later.exec(select(Household).where(refused)):
        if report := still_open(home.report_id):
            homes.record(db, report, homes.CONSENT, False, home.consent_at, None)
    finished = select(Need).where(Need.closure == Closure.DONE, col(Need.job_id).is_not(None))
    for done in later.exec(finished.where(col(Need.closed_at) >= pair.made_at)):
        need = db.get(Need, done.id)
        if need and not need.closure and (report := still_open(done.report_id)):
            need.closure, need.closed_at = Closure.DONE, done.closed_at
            posted_jobs.settle(db, cases.lead(db, report), now)


def _keep_messages(pair: DatabasePair) -> None:
    """Copy in the messages that still wait, whose senders were told that they will be read."""
    db, later = pair.backup, pair.replaced
    waiting = select(Message).where(
        Message.state == MessageState.WAITING,
        Message.source != MessageSource.FILE,
        Message.touched_at >= pair.made_at,
    )
    for message in later.exec(waiting.order_by(col(Message.id))).all():
        same = db.get(Message, message.id)
        if same and same.received_at == message.received_at:
            if same.version >= message.version:
                continue
            db.delete(same)
            db.flush()
            same = None
        sender = pair.bring(message.sender_id) if message.sender_id else None
        facts = message.model_dump(exclude={"put_off_by", "raised_at", *(["id"] if same else [])})
        facts["sender_id"] = sender.id if sender else None
        db.add(copy := Message(**facts))
        db.flush()
        for part in (each for each in drafting.parts(later, message) if not each.sorter_id):
            facts = part.model_dump(exclude={"id"}) | {"message_id": copy.id}
            is_taken = part.key and db.exec(select(MessagePart.id).filter_by(key=part.key)).first()
            facts["key"] = None if is_taken else part.key
            db.add(MessagePart(**facts))


def _keep_updates(pair: DatabasePair) -> None:
    """Copy the newest and the waiting updates into the backup.

    Telegram sends its last updates again, but not those that were waiting in the inbox.
    """
    known = set(pair.backup.exec(select(InboxRow.update_id)))
    newest = select(InboxRow.id).order_by(col(InboxRow.id).desc()).limit(REPEATED_UPDATES)
    wanted = col(InboxRow.id).in_(newest) | (col(InboxRow.state) == QueueState.WAITING)
    for row in pair.replaced.exec(select(InboxRow).where(wanted).order_by(col(InboxRow.id))):
        if row.update_id not in known:
            pair.backup.add(InboxRow(**row.model_dump(exclude={"id"})))


def _outdate_cards(pair: DatabasePair) -> None:
    """Give changed reports a new version, so that no button from the lost time matches one."""
    versions = select(Report.id, Report.key, Report.version)
    ours = {id_: (key, version) for id_, key, version in pair.backup.exec(versions)}
    for id_, key, version in pair.replaced.exec(versions):
        if id_ in ours and ours[id_] != (key, version):
            pair.backup.get_one(Report, id_).version = max(ours[id_][1], version) + 1


def _remove_and_bar(pair: DatabasePair, now: datetime) -> None:
    """Repeat later bars and removals of roles. Only later ones, as the backup may be the newer."""
    db = pair.backup
    for person_id in sorted({each.subject_id for each in pair.later_actions if each.subject_id}):
        later = pair.replaced.get_one(Person, person_id)
        person = pair.bring(person_id) if later.barred else pair.find(later)
        if person and later.barred and not person.barred:
            recalls.bar(db, COMMAND_LINE, person, True, now)
        if person and person.sorts and not later.sorts:
            sorters.remove(db, person)
        if person and _RANKS.index(later.role) < _RANKS.index(person.role):
            did = N_("removed {person} as {role}")
            authority.record(db, COMMAND_LINE, now, did, subject=person.id, role=person.role)
            admins.give_role(db, person, later.role)


def _erase_again(pair: DatabasePair, now: datetime) -> None:
    db, earlier = pair.backup, preferences.get(pair.replaced, _CARRIED, ())
    people = select(Person.id, Person.created_at, Person.erased_at)
    rows = pair.replaced.exec(people.where(col(Person.erased_at).is_not(None)))
    carried = []
    for erased in _ERASURES.validate_python([*map(tuple, rows), *earlier]):
        person_id, created_at, erased_at = erased
        person = db.get(Person, person_id)
        if person is None or person.created_at != created_at:
            carried.append(erased)
        elif person.erased_at != erased_at:
            # One who was calling for help at the time is for the coordinators to look into.
            with suppress(Refused):
                erasure.wipe(db, person, now)
                person.erased_at = erased_at
    if carried:
        preferences.put(db, _CARRIED, _ERASURES.dump_python(carried, mode="json"))


def _remove_residents(pair: DatabasePair, now: datetime) -> None:
    """Take off the register those who were removed later, and untie the accounts that were."""
    db, earlier = pair.backup, preferences.get(pair.replaced, _CARRIED_RESIDENTS, ())
    gone = select(Resident.id, Resident.created_at, Resident.removed_at)
    rows = pair.replaced.exec(gone.where(col(Resident.removed_at).is_not(None)))
    carried = []
    for removal in _ERASURES.validate_python([*map(tuple, rows), *earlier]):
        resident = db.get(Resident, removal[0])
        if resident is None or resident.created_at != removal[1]:
            carried.append(removal)
        elif resident.removed_at is None:
            register_erasure.forget(db, resident, now)
    if carried:
        preferences.put(db, _CARRIED_RESIDENTS, _ERASURES.dump_python(carried, mode="json"))
    for resident in db.exec(select(Resident).where(col(Resident.person_id).is_not(None))).all():
        later = pair.replaced.get(Resident, resident.id) if pair.later_actions else None
        if later and later.created_at == resident.created_at and later.person_id is None:
            resident.person_id = None


def _repeat_closures(pair: DatabasePair, now: datetime) -> None:
    """Cancel the jobs, pause the rounds and mark the zones as admins did later."""
    db = pair.backup
    if (incident := current.find(db)) is None:
        return
    for job in db.exec(select(Job).filter_by(incident_id=incident.id)).all():
        later = pair.replaced.get(Job, job.id) if pair.is_one_history else None
        if later and later.cancelled_at and later.cancelled_at >= pair.made_at:
            posting.call_off(db, job, now)
            if job.next_day and not posting.goes_on(pair.replaced, later):
                job.next_day = None
    ongoing = current.find(pair.replaced)
    if pair.is_one_history and pair.later_actions and (ongoing is None or ongoing.paused):
        incident.paused = True
    in_force = (col(Zone.lifted_at).is_(None), Zone.incident_id == (ongoing.id if ongoing else 0))
    for zone in pair.missing(Zone, Zone.made_at, *in_force):
        # One by one, so that the limit on zones refuses only those that are over it.
        with suppress(Refused):
            marking = zones.Marking(zone.name, zone.danger, shapely.from_wkb(zone.outline))
            zones.mark(db, COMMAND_LINE, [marking], now)
