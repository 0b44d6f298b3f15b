"""News about a person's place in Muster, and messages from the coordinators."""

from collections.abc import Iterable

from bot.chat import commands, terms
from bot.chat.notices.wording import Reader, words
from bot.messages import Menu, Part, Text
from config.language import _
from core import notices
from storage.tables import Incident, Person, Volunteer


@words(notices.RoleChanged)
def role_changed(reader: Reader, notice: notices.RoleChanged) -> Iterable[Part]:
    assert reader.person
    yield Menu(commands.menu(reader.person.role))
    if reader.person.role is None:
        yield Text(_("You are no longer an admin."))


@words(notices.AdminJoined, for_admins=True)
def admin_joined(reader: Reader, notice: notices.AdminJoined) -> Iterable[Part]:
    if role := reader.db.get_one(Person, notice.person_id).role:
        name = terms.name_of(reader.db, notice.person_id)
        yield Text(
            _("{name} used an invitation, and is now an admin ({role}).", name=name, role=role)
        )


@words(notices.TypeSettled)
def type_settled(reader: Reader, notice: notices.TypeSettled) -> Iterable[Part]:
    if volunteer := reader.db.get(Volunteer, reader.actor.person_id):
        kind = _(terms.TYPES[volunteer.confirmed_type]).lower()
        yield Text(_("A coordinator has listed you as a {type}.", type=kind))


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
    name = reader.db.get_one(Incident, notice.incident_id).name
    stays = reader.db.get(Volunteer, reader.actor.person_id) and _(
        "You stay on the list for next time. To leave it, send /erase."
    )
    yield Text(terms.lines(_("The response to {name} has ended. Thank you.", name=name), stays))
