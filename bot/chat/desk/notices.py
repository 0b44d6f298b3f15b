"""Wording for the desk: the poster, crew sheets, and news about walk-ins."""

from collections.abc import Iterable
from functools import partial

from bot.chat.engine.notice_renderers import renders
from bot.messages import Drawing, Part, Text
from bot.pictures import printables
from bot.text import job_cards, terms, work_lines
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.errors import Refused
from config.language import _, ngettext
from core.crews import rosters
from core.desk import web_sign_up
from core.desk.merging import LikelyWalkIn, Merged, share_a_phone
from core.duty import phones
from core.incidents import current
from core.notices import Notice
from storage.tables import Incident, Person, Volunteer, WalkIn

MOST_NAMED = 5


class Poster(Notice):
    pass


class CrewSheet(Notice):
    crew_id: int


class LinkShown(Notice):
    person_id: int
    code: str


@renders(Poster, for_desk=True)
def poster(reader: Recipient, notice: Poster) -> Iterable[Part]:
    incident, link = current.find(reader.db), terms.start_link(reader.bot_name)
    name = incident.name if incident else _("Volunteer after a disaster")
    draw = partial(printables.poster, name, link, terms.emergency_services(reader.db))
    yield Drawing(draw, _("Print this, and put it where people gather."), "poster.pdf")


@renders(CrewSheet)
def crew_sheet(reader: Recipient, notice: CrewSheet) -> Iterable[Part]:
    try:
        db, roster = reader.db, rosters.roster(reader.db, reader.actor, notice.crew_id)
    except Refused as refusal:
        yield Text(str(refusal))
        return
    job = roster.job
    assert job
    incident = db.get_one(Incident, job.incident_id)
    # Paper is read on any day, so it does not say "tomorrow".
    facts = job_cards.facts(db, incident, job, job_cards.exactly_where(db, job), None)
    rows = [
        (
            job_cards.with_companions(db, each.assignment),
            each.phone or "",
            _("leader") if each.leads else _("no Telegram") * each.walk_in,
        )
        for each in roster.members
        if each.assignment.accepted_at and not each.assignment.ended_at
    ]
    sheet = printables.CrewSheet(
        terms.job(job),
        [
            incident.name,
            *facts,
            terms.whom_to_ring(phones.for_place(reader.db, incident, job.position)),
        ],
        rows,
        [*work_lines.dangers(db, job), *job_cards.briefing(db, incident, job)],
        work_lines.for_crew(db, job, reader.actor.person_id or 0) if job.need_ids else (),
    )
    caption = _("The crew's sheet, as it stands now.")
    yield Drawing(partial(printables.crew_sheet, sheet), caption, f"crew-{job.reference}.pdf")


@renders(LinkShown, for_desk=True)
def link_shown(reader: Recipient, notice: LinkShown) -> Iterable[Part]:
    link = terms.start_link(reader.bot_name, notice.code)
    caption = _(
        "For {name} only. They scan it with their own phone, and keep their jobs and hours.",
        name=terms.name_of(reader.db, notice.person_id),
    )
    yield Drawing(partial(printables.code, link), terms.lines(caption, link))


@renders(LikelyWalkIn, for_desk=True)
def likely_walk_in(reader: Recipient, notice: LikelyWalkIn) -> Iterable[Part]:
    db = reader.db
    if db.get(WalkIn, notice.walk_in_id) and db.get(Volunteer, notice.person_id):
        both = (notice.walk_in_id, notice.person_id)
        same_phone = share_a_phone(*(db.get_one(Person, each) for each in both))
        yield Text(
            terms.lines(
                _("Walk-in: {who}", who=terms.contact(db, notice.walk_in_id)),
                _("New on Telegram: {name}", name=terms.name_of(db, notice.person_id)),
                _("They gave the same phone.") if same_phone else _("Only the name is the same."),
                _("If they are two people, or you are not sure, ignore this."),
            ),
            _("Is this one person?"),
            [[button(_("Yes, make one record"), "same_person", *both)]],
        )


@renders(web_sign_up.SignedUpOnTheWeb, for_desk=True)
def signed_up(reader: Recipient, notice: web_sign_up.SignedUpOnTheWeb) -> Iterable[Part]:
    people = web_sign_up.without_telegram(reader.db, notice.day_start)
    if not people:
        yield Text(_("Those who signed up on the web have joined on Telegram."), only_replaces=True)
        return
    heading = ngettext(
        "{day}: {n} person signed up on the web",
        "{day}: {n} people signed up on the web",
        len(people),
        day=terms.date_of(notice.day_start),
    )
    advice = _("They are not on Telegram, so they get no offers. Ring them, or put them in a crew.")
    newest = ([button(terms.clip(e.name, 30), "walk_in", e.id)] for e in people[:MOST_NAMED])
    yield Text(advice, heading, [*newest, [button(_("Walk-ins"), "walk_ins", 0)]])


@renders(Merged)
def merged(reader: Recipient, notice: Merged) -> Iterable[Part]:
    if notice.from_list:
        text = _("The coordinators had you on a list, and that is now part of your /answers.")
    else:
        text = _("Your record at the desk is now part of this one. Send /start to see it.")
    yield Text(text, keys=[])
