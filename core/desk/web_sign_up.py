"""Signing up on the web. The person is a walk-in until they open their link in Telegram."""

import json
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count

from pydantic import TypeAdapter
from sqlmodel import Session, col, select

from core import access_tokens, notices
from core.access_tokens import digest
from core.authority import Actor
from core.desk import merging, walk_ins
from core.incidents import current
from core.people import languages, volunteers
from core.people.volunteers import Profile
from storage.tables import Assignment, Person, Volunteer, WalkIn, WebSignUp
from storage.tables.access import Purpose
from storage.text import fold

_PROFILE = TypeAdapter(Profile)


class SignedUpOnTheWeb(notices.Notice):
    """One message for each day, which counts those who signed up and are not on Telegram."""

    day_start: datetime

    @property
    def key(self) -> str:
        return f"web_sign_ups:{self.day_start.date()}"


def sign_up(db: Session, profile: Profile, language: str | None, secret: str, now: datetime) -> str:
    """Store the answers of someone who has consented, and return their link's code.

    The same name from the same page is the same person, whose newer answers replace the older.
    So is the same name with the same phone, from any page or list.
    Once their link is used, the same answers add nothing, and other answers get a new link.
    """
    answers = _PROFILE.dump_python(profile, mode="json")
    content = digest(json.dumps([secret, answers]))
    for n in count():
        name = fold(profile.name) or profile.name
        code = merging.CODE_PREFIX + digest(f"{secret} {n} {name}")[:24]
        if (earlier := db.get(WebSignUp, digest(code))) is None:
            person_id = _take_over(db, profile, code, now) or _add_walk_in(db, code, now)
            break
        if person_id := merging.owner_of(db, code) or _take_over(db, profile, code, now):
            break
        if earlier.content == content:
            return code
    db.merge(WebSignUp(code_digest=digest(code), content=content))
    person, walk_in = db.get_one(Person, person_id), db.get_one(WalkIn, person_id)
    person.name, person.phone, person.language = profile.name, profile.phone, language or ""
    walk_in.skills, walk_in.profile = profile.skills, answers
    walk_in.equipment = profile.equipment
    notices.send_desk(db, _notice_of(db, walk_in, now))
    return code


def without_telegram(db: Session, day_start: datetime) -> list[Person]:
    """List those who signed up on a day and have not opened their link, the newest first."""
    since = col(WalkIn.consented_at)
    that_day = (since >= day_start) & (since < day_start + timedelta(days=1))
    people = select(Person).join(WalkIn, col(WalkIn.person_id) == Person.id)
    found = people.where(that_day, col(WalkIn.profile).is_not(None))
    return list(db.exec(found.order_by(col(Person.id).desc())))


def was_given(db: Session, code: str) -> bool:
    return db.get(WebSignUp, digest(code)) is not None


def enrol(db: Session, actor: Actor, walk_in: WalkIn, now: datetime) -> None:
    """Sign up the person who opened a form's link. Its answers replace any earlier ones."""
    person, profile = db.get_one(Person, actor.person_id), _PROFILE.validate_python(walk_in.profile)
    is_new = db.get(Volunteer, person.id) is None
    language = db.get_one(Person, walk_in.person_id).language
    if language and language != languages.of(db, person):
        languages.choose(db, actor, language)
    volunteers.enrol(db, actor, replace(profile, phone=profile.phone or person.phone), now)
    notices.send_desk(db, _notice_of(db, walk_in, now))
    merging.claim(db, actor, walk_in.person_id, now)
    if is_new:  # they may have filled in the form more than once
        merging.suggest(db, person, now)


def _notice_of(db: Session, walk_in: WalkIn, now: datetime) -> SignedUpOnTheWeb:
    local = current.local(current.latest(db), walk_in.consented_at or now)
    return SignedUpOnTheWeb(day_start=local.replace(hour=0, minute=0, second=0, microsecond=0))


def _take_over(db: Session, profile: Profile, code: str, now: datetime) -> int:
    """Give the link to the walk-in with this name and phone. Returns their id, or 0 if none.

    Anyone can type a name and a phone. So a record that holds work, standing or a link from the
    desk is left alone, and the desk is asked about it when the new link is opened.
    """
    for person, walk_in in walk_ins.same_as(db, profile.name, profile.phone):
        work = select(Assignment.id).where(Assignment.person_id == person.id)
        has_link = access_tokens.is_issued(db, Purpose.WALK_IN, person.id)
        has_desks_link = has_link and not walk_in.profile
        has_standing = walk_in.confirmed_skills or person.barred
        if not (has_standing or has_desks_link or db.exec(work).first()):
            access_tokens.replace(db, Purpose.WALK_IN, person.id, code)
            walk_in.earlier = None
            walk_in.consented_at = walk_in.consented_at or now
            return person.id
    return 0


def _add_walk_in(db: Session, code: str, now: datetime) -> int:
    person = Person(reachable=False, created_at=now)
    db.add(person)
    db.flush()
    db.add(WalkIn(person_id=person.id, consented_at=now, witness_id=None))
    access_tokens.issue(db, Purpose.WALK_IN, person.id, code)
    db.flush()
    return person.id
