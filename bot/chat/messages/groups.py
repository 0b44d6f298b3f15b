"""Listening in groups: the admins' screen, and what a group is told."""

from collections.abc import Iterable

from bot.chat.engine.actions import admin_action
from bot.chat.engine.notice_renderers import renders
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Turn
from bot.messages import Button, Part, Text
from bot.text import terms
from bot.text.buttons import PAGE, back, button, page_of, pager
from bot.text.recipient import Recipient
from config.language import _, speaking
from core import tasks
from core.authority import Actor
from core.messages import listening, overhearing
from core.people import languages
from core.privacy import message_erasure
from core.recruiting import call_groups
from core.recruiting.call_groups import Listening
from core.recruiting.notices import ListeningChanged
from storage.tables import Message


@admin_action("listening")
def list_groups(turn: Turn, page: int) -> None:
    shown, rows = page_of(call_groups.listed(turn.db), page), []
    for each in shown[:PAGE]:
        is_on = call_groups.listening(turn.db, each) is not None
        rows.append([button("✓ " * is_on + each.title, "listen", each.id, not is_on)])
    turn.show(
        _(
            "In a group with a tick I read every post, and pass on what may be a request, a "
            "report or an offer. I tell the group when I start and stop. Press one to switch it."
        )
        if shown
        else _("Add me to a group first."),
        heading=_("Listen in a group"),
        buttons=[*rows, pager(shown, page, "listening"), back("channels", 0)],
    )


@admin_action("listen")
def listen(turn: Turn, channel_id: int, on: bool) -> None:
    if on:
        group = call_groups.managed_by(turn.db, turn.actor, channel_id)
        tasks.add(turn.db, turn.person.id, listening.StartListening(channel_id=group.id), turn.now)
    else:
        listening.stop(turn.db, turn.actor, channel_id, turn.now)
        list_groups(turn, 0)


@task_handler(listening.StartListening)
async def start(context: TaskContext, actor: Actor, task: listening.StartListening) -> Finish:
    group = await context.database.reading(
        lambda db: call_groups.managed_by(db, actor, task.channel_id)
    )
    can_hear = await context.hears_group(group.chat_id)

    def finish(turn: Turn) -> None:
        if can_hear:
            listening.start(turn.db, actor, group.id, turn.now)
            list_groups(turn, 0)
            return
        why = _(
            "Telegram's privacy mode hides the posts in “{title}” from me, so I am not listening. "
            "Make me an admin of the group. Or turn privacy mode off, with /setprivacy at "
            "@BotFather, and then remove me from the group and add me again.",
            title=group.title,
        )
        turn.say(why, buttons=[[button(_("Try again"), "listen", group.id, True)]])

    return finish


@renders(ListeningChanged, for_admins=True)
def listening_changed(reader: Recipient, notice: ListeningChanged) -> Iterable[Part]:
    if (group := call_groups.get(reader.db, notice.channel_id)) is None:
        return
    if call_groups.listening(reader.db, group):
        yield Text(_("I am listening in “{title}”, and have said so there.", title=group.title))
    else:
        text = _(
            "I am not listening in “{title}”: I cannot read or post there. A request that is "
            "posted there will not be heard.",
            title=group.title,
        )
        yield Text(text, buttons=[[button(_("Try again"), "listen", group.id, True)]])


@renders(listening.ListeningAnnounced)
def announced(reader: Recipient, notice: listening.ListeningAnnounced) -> Iterable[Part]:
    group = call_groups.get(reader.db, notice.channel_id)
    if group is None or call_groups.listening(reader.db, group) is not Listening.ANNOUNCING:
        return
    texts = []
    for code in languages.for_calls(reader.db):
        with speaking(code):
            text = _(
                "From now on I read this group, so that calls for help reach the coordinators. I "
                "keep each post, with its author's name, for a day. The coordinators and their "
                "helpers can read it. What may be a request, a report or an offer is kept for "
                "about {n} days. Deleting a post here does not delete my copy. For help, or to "
                "erase what you wrote, press below.",
                n=message_erasure.KEPT.days,
            )
            texts.append(text)
    links = {_("Open a private chat"): "hello", _("Erase my data"): overhearing.ERASE_LINK}
    rows = [[Button(label, url=terms.start_link(reader.bot_name, e))] for label, e in links.items()]
    yield Text("\n\n".join(texts), buttons=rows)


@renders(listening.ListeningEnded)
def ended(reader: Recipient, notice: listening.ListeningEnded) -> Iterable[Part]:
    texts = []
    for code in languages.for_calls(reader.db):
        with speaking(code):
            texts.append(_("I no longer read this group. For help, write to me in private."))
    private = Button(_("Open a private chat"), url=terms.start_link(reader.bot_name, "hello"))
    yield Text("\n\n".join(texts), buttons=[[private]])


@renders(overhearing.PostAnswered)
def post_answered(reader: Recipient, notice: overhearing.PostAnswered) -> Iterable[Part]:
    db = reader.db
    group, message = call_groups.get(db, notice.channel_id), db.get(Message, notice.message_id)
    if not (group and message and call_groups.listening(db, group)):
        return
    if reader.now > notice.at + overhearing.ANSWERED_WITHIN:
        return
    link = terms.start_link(reader.bot_name, f"{overhearing.LINK_PREFIX}{message.id}")
    with speaking(notice.language, *languages.for_calls(db)):
        text = terms.lines(
            _("I have kept this for the coordinators. Press below to go on in private."),
            terms.emergency_services(db) if message.is_danger else None,
        )
        private = Button(_("Open a private chat"), url=link)
    # A group that has become a supergroup numbers its posts anew.
    quotes = notice.number if group.chat_id == notice.chat_id else None
    yield Text(text, buttons=[[private]], quotes=quotes, topic=notice.topic)
