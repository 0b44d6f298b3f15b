"""Wording of changes to a person's role or status, broadcasts, and the incident's end."""

from collections.abc import Iterable

from bot.chat import commands, terms
from bot.chat.notices import accounts
from bot.chat.notices.wording import Reader, words
from bot.messages import Menu, Part, Text
from config.language import _
from core import notices
from core.accounting import hours
from storage.tables import Incident, Person, Volunteer
from storage.values import Role


@words(notices.LanguageChanged)
def language_changed(reader: Reader, notice: notices.LanguageChanged) -> Iterable[Part]:
    assert reader.person
    yield Menu(commands.menu(reader.person.role))


@words(notices.RoleChanged)
def role_changed(reader: Reader, notice: notices.RoleChanged) -> Iterable[Part]:
    assert reader.person
    yield Menu(commands.menu(reader.person.role))
    if reader.person.role is None:
        yield Text(_("You no longer have a role here. Send /start to see what you can do."))
    elif reader.person.role is Role.LEADER:
        yield Text(_("The coordinators trust you to lead, so you will lead the crews you join."))


@words(notices.AdminJoined, for_admins=True)
def admin_joined(reader: Reader, notice: notices.AdminJoined) -> Iterable[Part]:
    if role := reader.db.get_one(Person, notice.person_id).role:
        name = terms.name_of(reader.db, notice.person_id)
        text = _(
            "{name} used an invitation, and joined as {role}.", name=name, role=_(terms.ROLES[role])
        )
        yield Text(text)


@words(notices.TypeSettled)
def type_settled(reader: Reader, notice: notices.TypeSettled) -> Iterable[Part]:
    if volunteer := reader.db.get(Volunteer, reader.actor.person_id):
        kind = _(terms.TYPES[volunteer.confirmed_type]).lower()
        yield Text(_("A coordinator has listed you as a {type}.", type=kind))


@words(notices.SkillSettled)
def skill_settled(reader: Reader, notice: notices.SkillSettled) -> Iterable[Part]:
    volunteer = reader.db.get(Volunteer, reader.actor.person_id)
    if volunteer and notice.skill in volunteer.confirmed_skills:
        name = terms.skills(reader.db, [notice.skill]).lower()
        yield Text(_("A coordinator has confirmed your skill: {name}.", name=name))


@words(notices.BarChanged)
def bar_changed(reader: Reader, notice: notices.BarChanged) -> Iterable[Part]:
    assert reader.person
    if reader.person.barred:
        yield Text(
            _("The coordinators have taken you off the volunteer list. No offers will come.")
        )
    else:
        yield Text(_("You are back on the volunteer list. Send /start to see where you stand."))


@words(notices.Broadcast, notices.FieldBroadcast)
def broadcast(reader: Reader, notice: notices.Broadcast) -> Iterable[Part]:
    yield Text(notice.text, _("From the coordinators"))


@words(notices.IncidentClosed)
def incident_closed(reader: Reader, notice: notices.IncidentClosed) -> Iterable[Part]:
    incident = reader.db.get_one(Incident, notice.incident_id)
    ended = _("The response to {name} has ended. Thank you.", name=incident.name)
    minutes = hours.minutes_of(reader.db, incident, reader.actor.person_id)
    gave = (
        _("You gave {time} of your time to it.", time=terms.duration(minutes)) if minutes else None
    )
    stays = reader.db.get(Volunteer, reader.actor.person_id) and _(
        "You stay on the list for next time. To leave it, send /erase."
    )
    is_admin = reader.person and reader.person.is_admin
    waiting = accounts.open_requests(reader.db, incident) if is_admin else None
    yield Text(terms.lines(waiting, ended, gave, stays))
