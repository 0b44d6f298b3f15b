"""Wording of calls for volunteers, and of news about the groups in which they are posted."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime

from sqlmodel import Session

from bot.chat.engine.notice_renderers import renders
from bot.messages import Button, Part, Text
from bot.text import job_cards, shortfalls, terms
from bot.text.buttons import button, in_rows
from bot.text.recipient import Recipient
from config.language import N_, _, directed, speaking
from core.assignments import proposals
from core.assignments.proposals import Purpose
from core.incidents import region_lookup
from core.people import languages
from core.people.notices import GroupsJoined
from core.recruiting import call_groups, calls
from core.recruiting.notices import CallPosted, ChannelChanged, RecruitsWanted
from storage.tables import Call, Incident
from storage.values import CallState

MOST_GROUPS = 5
MOST_REGIONS, MOST_JOBS = 6, 8
_PURPOSES = {
    Purpose.REQUESTS: N_("To go to people who are waiting for help:"),
    Purpose.REPORTS: N_("To check what has been reported:"),
    Purpose.SURVEY: N_("To look around where nobody has reported yet:"),
}


def text(
    db: Session,
    incident: Incident,
    wanted: Sequence[proposals.Shortfall],
    bot_name: str,
    now: datetime,
) -> Text:
    return in_each_language(db, lambda: _call(db, incident, wanted, bot_name, now))


def in_each_language(db: Session, word: Callable[[], Text]) -> Text:
    """Join a text's versions in the common languages into one message.

    One message does not flood a group, and can be rewritten later.
    """
    texts = []
    for code in languages.for_calls(db):
        with speaking(code):
            said = word()
            texts.append(replace(said, heading=directed(said.heading), body=directed(said.body)))
    body = "\n\n".join([texts[0].body, *(each.whole for each in texts[1:])])
    buttons = in_rows([each for text in texts for row in text.buttons for each in row], 3)
    return replace(texts[0], body=body, buttons=buttons)


def _call(
    db: Session,
    incident: Incident,
    wanted: Sequence[proposals.Shortfall],
    bot_name: str,
    now: datetime,
) -> Text:
    """Word a call. Its link is in the text too, so that the call can be pasted anywhere."""
    link = terms.start_link(bot_name)
    jobs = [job_cards.in_public(db, incident, job) for job in calls.short_jobs(db, now)[:MOST_JOBS]]
    where = _section(db, wanted, Purpose.REQUESTS)
    if incident.readers_wanted:
        where.append(
            _("To read river gauges: {people}.", people=terms.people(incident.readers_wanted))
        )
    where += [_("For jobs:"), *jobs] if jobs else []
    where += _section(db, wanted, Purpose.REPORTS)
    where = where or _section(db, wanted, Purpose.SURVEY)
    names = terms.some(
        (each.name for each in region_lookup.regions_of(db, incident.id)), MOST_REGIONS
    )
    return Text(
        terms.lines(
            *(where or [names and _("Help may be needed in: {regions}.", regions=names)]),
            "",
            _("Anyone 18 or over can help. Please sign up before you go. It takes a minute:"),
            link,
        ),
        _("Volunteers needed: {name}", name=incident.name),
        [[Button(_("I can help"), url=link)]],
    )


def _section(db: Session, wanted: Sequence[proposals.Shortfall], purpose: Purpose) -> list[str]:
    """Word what is wanted for one purpose. It names regions, and never a household or its need."""
    these = [each for each in wanted if each.purpose is purpose]
    return [_(_PURPOSES[purpose]), *shortfalls.wanted(db, these, MOST_REGIONS)] if these else []


@renders(RecruitsWanted)
def recruits_wanted(reader: Recipient, notice: RecruitsWanted) -> Iterable[Part]:
    if reader.person:
        yield Text(_("No group is set for calls yet, so please forward or paste this one:"))
    yield for_recruits(reader.db, reader.bot_name)


def for_recruits(db: Session, bot_name: str) -> Text:
    def word() -> Text:
        link = terms.start_link(bot_name)
        text = _("There is no disaster now. Sign up today, and I will write if you are needed:")
        return Text(
            terms.lines(text, link),
            _("Could you help after a disaster?"),
            [[Button(_("I can help"), url=link)]],
        )

    return in_each_language(db, word)


@renders(CallPosted)
def call(reader: Recipient, notice: CallPosted) -> Iterable[Part]:
    posted = reader.db.get_one(Call, notice.call_id)
    incident = reader.db.get_one(Incident, posted.incident_id)
    if posted.state is CallState.OPEN:
        if reader.person:
            yield Text(_("No group is set for calls yet, so please forward or paste this one:"))
        yield text(
            reader.db, incident, proposals.shortfalls_of(posted), reader.bot_name, reader.now
        )
    elif posted.state is CallState.ENDED or calls.jobs_are_filled(reader.db, reader.now):
        yield in_each_language(reader.db, lambda: _ended_call(posted, incident, reader.bot_name))


def _ended_call(posted: Call, incident: Incident, bot_name: str) -> Text:
    if posted.state is CallState.MET:
        thanks = _("We have enough people for now. Thank you! To be on standby, sign up here:")
        heading = _("This call has been met: {name}", name=incident.name)
        return Text(terms.lines(thanks, terms.start_link(bot_name)), heading, only_replaces=True)
    heading = _("This call has ended: {name}", name=incident.name)
    return Text(_("The response is over. Thank you, everyone."), heading, only_replaces=True)


@renders(GroupsJoined, for_admins=True)
def groups_joined(reader: Recipient, notice: GroupsJoined) -> Iterable[Part]:
    if not call_groups.for_calls(reader.db):
        for channel in call_groups.listed(reader.db)[-MOST_GROUPS:]:
            yield from channel_changed(reader, ChannelChanged(channel_id=channel.id))


@renders(ChannelChanged, for_admins=True)
def channel_changed(reader: Recipient, notice: ChannelChanged) -> Iterable[Part]:
    channel = call_groups.get(reader.db, notice.channel_id)
    if channel is None:
        return
    title = channel.title
    if call_groups.is_muted(reader.db, channel):
        yield Text(terms.may_not_post(title))
    elif channel.present and channel.for_calls:
        yield Text(_("I can post calls in “{title}” again.", title=title))
    elif channel.present:
        text = _(
            "I was added to “{title}”. Shall I post calls there? If not, ignore this.", title=title
        )
        yield Text(text, buttons=[[button(_("Post calls there"), "channel", channel.id, True)]])
    elif channel.for_calls:
        yield Text(_("I can no longer post calls in “{title}”. Add me to it again.", title=title))
