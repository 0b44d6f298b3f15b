"""Writing to, assigning, confirming or recalling several people, with a result for each."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial

from sqlmodel import Session, col, select

from bot.text import terms
from bot.web.console import person
from bot.web.forms import Form
from bot.web.sign_in import AdminRequest
from config.errors import Refused
from config.language import N_, _
from core.assignments import lifecycle
from core.authority import Actor
from core.field import recalls
from core.holds import clearance
from core.people import roster
from core.recruiting import broadcasts
from core.talk.threads import Circle, Thread
from storage.tables import Assignment, Person, Volunteer, WalkIn

MOST_ASSIGNED = 100  # each tour is planned while the admin waits
MOST_NAMED, MOST_LINES = 50, 100


def act(visit: AdminRequest, chosen: Sequence[int], form: Form) -> None:
    """Do what the form asks for each person. Raises `Refused` if it was done for nobody."""
    if not chosen:
        raise Refused(_("Tick someone first."))
    one: Callable[[int], object]
    match form["do"]:
        case "write":
            _write(visit, chosen, form)
            return
        case "assign":
            if not form["task"]:
                raise Refused(_("Choose a region or a job."))
            if len(chosen) > MOST_ASSIGNED:
                raise Refused(_("Assign {n} people at a time at most.", n=MOST_ASSIGNED))
            did, one = N_("Offered to: {names}."), partial(_assign, visit, form["task"])
        case "confirm":
            did, one = N_("Confirmed: {names}."), partial(visit.write, _confirm, form["claim"])
        case "recall":
            did, one = N_("Recalled: {names}."), partial(visit.write, _recall)
        case _:
            raise Refused(_("Press one of the buttons."))

    def each_in_turn() -> str:
        failed = {}
        for person_id in chosen:
            try:
                one(person_id)
            except Refused as why:
                failed[person_id] = str(why)
        with visit.site.database.read() as db:
            return _result(db, did, chosen, failed)

    visit.do_slowly(each_in_turn)


def _write(visit: AdminRequest, chosen: Sequence[int], form: Form) -> None:
    """Write to one person as Write does in chat, and to more as Message does."""
    if len(chosen) == 1:
        person.write(visit, Thread(Circle.PERSON, chosen[0]), form, "message")
        return

    def send(db: Session, actor: Actor, text: str, now: datetime) -> str:
        reached = broadcasts.send_to(db, actor, chosen, text, now)
        failed = {each: _why_unreached(db, each) for each in chosen if each not in reached}
        return _result(db, N_("Sent to {names}."), chosen, failed)

    visit.do(send, person.message(form, "message"))


def _why_unreached(db: Session, person_id: int) -> str:
    if db.get(WalkIn, person_id):
        return _("They have no Telegram. Ring them.")
    if db.get(Volunteer, person_id) is None:
        return _("That person is no longer a volunteer.")
    if db.get_one(Person, person_id).barred:
        return _("They are barred.")
    return _("The bot cannot reach them. Ring them.")


def _assign(visit: AdminRequest, work: str, person_id: int) -> None:
    try:
        person.assign(visit, person_id, work)
    except clearance.Held as held:
        if not held.can_be_overruled:
            raise
        raise Refused(f"{held} {_('To send them in spite of it, open their name.')}") from held


def _confirm(db: Session, actor: Actor, skill: str, person_id: int, now: datetime) -> None:
    if skill:
        person.confirm_skill(db, actor, person_id, skill, True, now)
    elif db.get(WalkIn, person_id):
        raise Refused(_("Someone with no Telegram has no type to confirm."))
    else:
        claimed = roster.look_up(db, actor, person_id)[1].claimed_type
        roster.confirm_type(db, actor, person_id, claimed, now)


def _recall(db: Session, actor: Actor, person_id: int, now: datetime) -> None:
    """End a person's offer or the work that they are out on. Later bookings stand."""
    if active := lifecycle.active_for(db, person_id):
        recalls.recall(db, actor, active.id, now)
    elif lifecycle.live(db, Assignment.person_id == person_id):
        raise Refused(_("They are only booked for later. To end that, open their name."))
    else:
        raise Refused(_("They are not out, and have no offer."))


def _result(db: Session, did: str, chosen: Sequence[int], failed: dict[int, str]) -> str:
    """Word who it was done for, and then each reason with the people whom it stopped."""
    known = dict(db.exec(select(Person.id, Person.name).where(col(Person.id).in_(chosen))).all())
    names = {each: known.get(each) or _("Person {n}", n=each) for each in chosen}
    by_reason = defaultdict(list)
    for person_id, why in failed.items():
        by_reason[why].append(names[person_id])
    lines = [f"• {terms.some(who, MOST_NAMED)}: {why}" for why, who in by_reason.items()]
    if (more := len(lines) - MOST_LINES) > 0:
        lines[MOST_LINES:] = [_("…and {n:,} more.", n=more)]
    if failed:
        lines.insert(0, _("⚠️ Not done for {people}:", people=terms.people(len(failed))))
    if not (done := [name for each, name in names.items() if each not in failed]):
        raise Refused(terms.lines(*lines))
    return terms.lines(_(did, names=terms.some(done, 10)), *lines)
