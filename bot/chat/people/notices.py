"""Wording of changes to a person's role or status, broadcasts, and the incident's end."""

from collections.abc import Iterable

from bot.chat.engine import commands
from bot.chat.engine.notice_renderers import renders
from bot.messages import Menu, Part, Text
from bot.text import status_lines, terms
from bot.text.recipient import Recipient
from config.language import _
from core.accounting import hours
from core.accounting.closing import IncidentClosed
from core.field.notices import BarChanged
from core.people.notices import AdminJoined, LanguageChanged, RoleChanged, SkillSettled, TypeSettled
from storage.tables import Incident, Person, Volunteer
from storage.values import Role


@renders(LanguageChanged)
def language_changed(reader: Recipient, notice: LanguageChanged) -> Iterable[Part]:
    assert reader.person
    yield Menu(commands.menu(reader.person.role))


@renders(RoleChanged)
def role_changed(reader: Recipient, notice: RoleChanged) -> Iterable[Part]:
    assert reader.person
    yield Menu(commands.menu(reader.person.role))
    if reader.person.role is None:
        yield Text(_("You no longer have a role here. Send /start to see what you can do."))
    elif reader.person.role is Role.LEADER:
        yield Text(_("The coordinators trust you to lead, so you will lead the crews you join."))


@renders(AdminJoined, for_admins=True)
def admin_joined(reader: Recipient, notice: AdminJoined) -> Iterable[Part]:
    if role := reader.db.get_one(Person, notice.person_id).role:
        name = terms.name_of(reader.db, notice.person_id)
        text = _(
            "{name} used an invitation, and joined as {role}.", name=name, role=_(terms.ROLES[role])
        )
        yield Text(text)


@renders(TypeSettled)
def type_settled(reader: Recipient, notice: TypeSettled) -> Iterable[Part]:
    if volunteer := reader.db.get(Volunteer, reader.actor.person_id):
        kind = _(terms.TYPES[volunteer.confirmed_type]).lower()
        yield Text(_("A coordinator has listed you as a {type}.", type=kind))


@renders(SkillSettled)
def skill_settled(reader: Recipient, notice: SkillSettled) -> Iterable[Part]:
    volunteer = reader.db.get(Volunteer, reader.actor.person_id)
    if volunteer and notice.skill in volunteer.confirmed_skills:
        name = terms.skills(reader.db, [notice.skill]).lower()
        yield Text(_("A coordinator has confirmed your skill: {name}.", name=name))


@renders(BarChanged)
def bar_changed(reader: Recipient, notice: BarChanged) -> Iterable[Part]:
    assert reader.person
    if reader.person.barred:
        yield Text(
            _("The coordinators have taken you off the volunteer list. No offers will come.")
        )
    else:
        yield Text(_("You are back on the volunteer list. Send /start to see where you stand."))


@renders(IncidentClosed)
def incident_closed(reader: Recipient, notice: IncidentClosed) -> Iterable[Part]:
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
    waiting = status_lines.open_requests(reader.db, incident) if is_admin else None
    yield Text(terms.lines(waiting, ended, gave, stays))
