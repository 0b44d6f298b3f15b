"""Wording of news about a party, and about the equipment that a job counts on."""

from collections.abc import Iterable
from functools import partial

from bot.chat.engine.notice_renderers import renders
from bot.messages import Drawing, Part, Text
from bot.pictures import printables
from bot.text import job_cards, party_lines, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import _
from core.assignments import lifecycle
from core.assignments.notices import CountedOn, ReservationEnded
from core.field import endings
from core.field.notices import IsPartyHome
from core.notices import Notice
from core.parties.notices import OutOfParty, PartyChanged, PartyIsIdle, PartyLacksJob
from core.people import parties
from storage.tables import Assignment, Party


class PartyLink(Notice):
    code: str


@renders(PartyLink)
def link(reader: Recipient, notice: PartyLink) -> Iterable[Part]:
    address = terms.start_link(reader.bot_name, notice.code)
    yield Drawing(partial(printables.code, address), address)


@renders(PartyChanged)
def changed(reader: Recipient, notice: PartyChanged) -> Iterable[Part]:
    if party := reader.db.get(Party, notice.party_id):
        db, own = reader.db, button(_("My party"), "party")
        yield Text(party_lines.who(db, party), party_lines.label(db, party), [[own]])


@renders(OutOfParty)
def out_of_party(reader: Recipient, notice: OutOfParty) -> Iterable[Part]:
    if parties.of(reader.db, reader.actor.person_id) is None:
        yield Text(_("You are no longer in a party, so you get offers of your own. See /start."))


@renders(PartyIsIdle)
def is_idle(reader: Recipient, notice: PartyIsIdle) -> Iterable[Part]:
    if party := _still_idle(reader, notice.party_id):
        text = _(
            "No job suits your party now, but there is work for ones and twos. "
            "You stay together unless you say otherwise."
        )
        choices = [button(_("Split up"), "party_split"), button(_("Stay together"), "party")]
        yield Text(text, party_lines.label(reader.db, party), [choices])


@renders(PartyLacksJob, for_admins=True)
def lacks_job(reader: Recipient, notice: PartyLacksJob) -> Iterable[Part]:
    if party := _still_idle(reader, notice.party_id):
        text = _(
            "They are free and stay together, and no job suits them. Post one, or reserve one."
        )
        choices = [button(_("Post a job"), "post_job"), button(_("Jobs"), "jobs", 0)]
        yield Text(text, party_lines.label(reader.db, party), [choices])


@renders(ReservationEnded, for_admins=True)
def reservation_ended(reader: Recipient, notice: ReservationEnded) -> Iterable[Part]:
    declined = reader.db.get_one(Assignment, notice.assignment_id)
    job, who = (
        job_cards.incident_and_job(reader.db, declined)[1],
        terms.name_of(reader.db, declined.person_id),
    )
    if job.party_id is None:
        text = _("{name} has said no to {job}, so it is open to all.", name=who, job=terms.job(job))
        yield Text(text, buttons=[[button(_("Open {job}", job=job.reference), "job_card", job.id)]])


@renders(CountedOn)
def counted_on(reader: Recipient, notice: CountedOn) -> Iterable[Part]:
    place = reader.db.get_one(Assignment, notice.assignment_id)
    if place.brings and not place.ended_at:
        yield Text(job_cards.counted_on(reader.db, place.brings), terms.work(reader.db, place))


def _still_idle(reader: Recipient, party_id: int) -> Party | None:
    party = reader.db.get(Party, party_id)
    return (
        None
        if party is None or lifecycle.live(reader.db, Assignment.person_id == party.leader_id)
        else party
    )


@renders(IsPartyHome)
def is_party_home(reader: Recipient, notice: IsPartyHome) -> Iterable[Part]:
    db, leaders = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    if awaited := endings.party_awaited(db, leaders):
        names = terms.some((terms.name_of(db, each) for each in awaited), 10)
        text = _("Is the rest of your party home too? I wait to hear from: {names}.", names=names)
        yield Text(text, buttons=[[button(_("All are home"), "party_home", leaders.id)]])
