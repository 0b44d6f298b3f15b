"""Wording of calls for volunteers, and of news about the groups in which they are posted."""

from collections.abc import Iterable

from bot.chat.engine.notice_renderers import renders
from bot.messages import Part, Text
from bot.text import terms
from bot.text.buttons import button
from bot.text.call_cards import for_recruits, in_each_language, text
from bot.text.recipient import Recipient
from config.language import _
from core.assignments import proposals
from core.people.notices import GroupsJoined
from core.recruiting import call_groups, calls
from core.recruiting.notices import CallPosted, ChannelChanged, RecruitsWanted
from storage.tables import Call, Incident
from storage.values import CallState

MOST_GROUPS = 5


@renders(RecruitsWanted)
def recruits_wanted(reader: Recipient, notice: RecruitsWanted) -> Iterable[Part]:
    if reader.person:
        yield Text(_("No group is set for calls yet, so please forward or paste this one:"))
    yield for_recruits(reader.db, reader.bot_name)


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
        calls = button(_("Post calls there"), "channel", channel.id, True)
        yield Text(text, buttons=[[calls], [button(_("Listen in a group"), "listening", 0)]])
    elif channel.for_calls:
        yield Text(_("I can no longer post calls in “{title}”. Add me to it again.", title=title))
