"""Admin screens for settings that outlast an incident: admins, call groups, address search."""

from bot.chat.engine.actions import admin_action
from bot.chat.engine.turn import Turn
from bot.messages import Button
from bot.text import duty_lines, terms, typed_places
from bot.text.buttons import PAGE, back, button, page_of, pager
from config.language import _
from core import preferences, rota
from core.people import admins
from core.recruiting import call_groups, topics
from storage.tables import Topic
from storage.values import Role


@admin_action("admins")
def list_admins(turn: Turn, page: int) -> None:
    shown = page_of(admins.listed(turn.db, turn.actor), page)
    names = {each.id: terms.name_of(turn.db, each.id) for each in shown[:PAGE]}
    is_owner = turn.person.role is Role.OWNER
    removable = [each.id for each in shown[:PAGE] if is_owner or not each.is_admin]
    posts = rota.posts(turn.db)
    in_use = posts if duty_lines.is_in_use(posts) else []
    duties = {each.admin.id: duty_lines.state(turn.db, each) for each in in_use}
    roles = (
        " – ".join(filter(None, (names[each.id], _(terms.ROLES[each.role]), duties.get(each.id))))
        for each in shown[:PAGE]
        if each.role
    )
    turn.show(
        terms.lines(
            *roles,
            "",
            _("Coordinators run incidents, and owners choose them. The desk signs up walk-ins."),
        ),
        heading=_("Admins"),
        buttons=[
            [button(_("Invite a coordinator"), "invite", Role.COORDINATOR) if is_owner else None],
            [button(_("Invite an owner"), "invite", Role.OWNER) if is_owner else None],
            [button(_("Invite a desk worker"), "invite", Role.DESK)],
            *([button(_("Remove {name}", name=names[id_]), "dismiss", id_)] for id_ in removable),
            pager(shown, page, "admins"),
            back("settings"),
        ],
    )


@admin_action("invite")
def invite(turn: Turn, role: Role) -> None:
    link = terms.start_link(turn.bot_name, admins.invite(turn.db, turn.actor, role, turn.now))
    text = _(
        "Send this link to the new {role}, in private. It works once, for a day.",
        role=_(terms.ROLES[role]),
    )
    turn.say(terms.lines(text, link))


@admin_action("dismiss")
def ask_to_dismiss(turn: Turn, person_id: int) -> None:
    person = next(
        (each for each in admins.listed(turn.db, turn.actor) if each.id == person_id), None
    )
    if person is None or person.role is None:
        list_admins(turn, 0)
        return
    admins.require_may_appoint(turn.db, turn.actor, person.role)
    name, role = terms.name_of(turn.db, person_id), _(terms.ROLES[person.role])
    turn.confirm(
        _("Remove {name} as {role}?", name=name, role=role),
        buttons=[[button(_("Yes, remove"), "dismiss_now", person_id)], back("admins", 0)],
    )


@admin_action("dismiss_now")
def dismiss(turn: Turn, person_id: int) -> None:
    admins.dismiss(turn.db, turn.actor, person_id, turn.now)
    if turn.person.is_admin:
        list_admins(turn, 0)


@admin_action("channels")
def list_channels(turn: Turn, page: int) -> None:
    shown = page_of(call_groups.listed(turn.db), page)
    add = Button(_("Add me to a group"), url=f"https://t.me/{turn.bot_name}?startgroup=calls")
    turn.show(
        terms.lines(
            _("Calls go to those with a tick. Press one to switch it.") if shown else None,
            _("Add me to a group, or to a channel as an admin who may post, and it appears here."),
            _(
                "If I am in a group that is not listed, send {command} there.",
                command=f"/start@{turn.bot_name}",
            ),
            *(terms.may_not_post(terms.clip(e.title, 40)) for e in shown[:PAGE] if not e.present),
        ),
        heading=_("Groups for calls"),
        buttons=[
            *(
                [button("✓ " * each.for_calls + each.title, "channel", each.id, not each.for_calls)]
                for each in shown[:PAGE]
            ),
            pager(shown, page, "channels"),
            [button(_("Listen in a group"), "listening", 0) if shown else None],
            [add, *back("settings")],
        ],
    )


@admin_action("channel")
def use_channel(turn: Turn, channel_id: int, on: bool) -> None:
    if on and topics.of(turn.db, call_groups.managed_by(turn.db, turn.actor, channel_id).chat_id):
        list_topics(turn, channel_id, 0)
        return
    channel = call_groups.use(turn.db, turn.actor, channel_id, on, turn.now)
    if turn.screen_id or not on:
        list_channels(turn, 0)
    elif not channel.present:
        turn.say(terms.may_not_post(channel.title))
    else:
        text = _("Calls will be posted in “{title}”.", title=channel.title)
        turn.say(text, buttons=[[button(_("Post a call"), "call")]])


@admin_action("topics")
def list_topics(turn: Turn, channel_id: int, page: int) -> None:
    channel = call_groups.managed_by(turn.db, turn.actor, channel_id)
    shown = page_of(topics.of(turn.db, channel.chat_id), page)
    rows = [
        [button(_topic_label(each), "topic", channel.id, each.thread_id)] for each in shown[:PAGE]
    ]
    turn.show(
        _(
            "Telegram does not list a group's topics for me. If yours is missing, send "
            "{command} in it.",
            command=f"/call@{turn.bot_name}",
        ),
        heading=_("In which topic of “{title}” shall I post calls?", title=channel.title),
        buttons=[*rows, pager(shown, page, "topics", channel.id), back("channels", 0)],
    )


@admin_action("topic")
def use_topic(turn: Turn, channel_id: int, thread_id: int) -> None:
    topic = call_groups.use_topic(turn.db, turn.actor, channel_id, thread_id, turn.now)
    channel = call_groups.managed_by(turn.db, turn.actor, channel_id)
    turn.show(
        _("Calls will be posted in “{title}”.", title=f"{channel.title} › {_topic_name(topic)}")
        if channel.present
        else terms.may_not_post(channel.title),
        buttons=[[button(_("Post a call"), "call")], back("channels", 0)],
    )


def _topic_name(topic: Topic) -> str:
    if topic.thread_id == topics.GENERAL:
        return _("General topic")
    return topic.name or _("Topic {n}", n=topic.thread_id)


def _topic_label(topic: Topic) -> str:
    name = "✓ " * topic.for_calls + terms.clip(_topic_name(topic), 40)
    return _("{topic} (closed)", topic=name) if topic.closed else name


@admin_action("addresses")
def address_search(turn: Turn) -> None:
    on = preferences.address_search(turn.db)
    turn.show(
        terms.lines(
            _(
                "It lets people type an address or a place name. What they type is sent to "
                "OpenStreetMap's geocoder, or the one in your settings, with nothing about who "
                "asked."
            ),
            _("Addresses on the imported map are found without it, and are never sent.")
            if typed_places.searched_map(turn.db)
            else None,
        ),
        heading=_("Address search is on") if on else _("Address search is off"),
        buttons=[
            [button(_("Turn it off") if on else _("Turn it on"), "search", not on)],
            back("settings"),
        ],
    )


@admin_action("search")
def switch_address_search(turn: Turn, on: bool) -> None:
    preferences.set_address_search(turn.db, turn.actor, on, turn.now)
    address_search(turn)
