"""Wording of the warnings before old data is erased, and of an erasure during a roll call."""

from collections.abc import Iterable

from bot.chat.engine.notice_renderers import renders
from bot.messages import Part, Text
from bot.text import terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import _
from core.privacy import absentees, erasure, retention
from storage.tables import Incident, Person


@renders(absentees.DoYouStay)
def do_you_stay(reader: Recipient, notice: absentees.DoYouStay) -> Iterable[Part]:
    if reader.person and reader.person.asked_to_stay_at:
        yield Text(
            _(
                "I have not heard from you for a year. Do you want to stay on the volunteer list? "
                "If you do not answer in {n} days, I will erase your data.",
                n=absentees.ERASED_AFTER.days,
            ),
            buttons=[
                [button(_("Keep me on the list"), "stay"), button(_("Erase my data"), "erase")]
            ],
        )


@renders(absentees.CannotAsk, for_admins=True)
def cannot_ask(reader: Recipient, notice: absentees.CannotAsk) -> Iterable[Part]:
    people = (reader.db.get_one(Person, each) for each in notice.person_ids)
    if names := [terms.contact(reader.db, each.id) for each in people if each.asked_to_stay_at]:
        yield Text(
            _(
                "These volunteers have been away for a year, and I cannot reach them: {names}. "
                "I will erase their data in {n} days, unless they write to me or join a crew.",
                names=terms.some(names, 50),
                n=absentees.ERASED_AFTER.days,
            )
        )


@renders(retention.IncidentIdle, for_admins=True)
def incident_idle(reader: Recipient, notice: retention.IncidentIdle) -> Iterable[Part]:
    incident = reader.db.get_one(Incident, notice.incident_id)
    if incident.is_open:
        yield Text(
            _(
                "Nothing has happened in {name} since {time}. After {n} days of that, I erase the "
                "words and exact places of its requests, and send nobody to them.",
                name=incident.name,
                time=terms.clock(incident, notice.since, reader.now),
                n=retention.KEPT.days,
            ),
            buttons=[
                [button(_("It is still going on"), "still_open", incident.id)],
                [button(_("Close the incident"), "close")],
            ],
        )


@renders(erasure.LeftTheRollCall, for_admins=True)
def left_the_roll_call(reader: Recipient, notice: erasure.LeftTheRollCall) -> Iterable[Part]:
    yield Text(
        _(
            "{name} was out, or not known to be safe, and has erased their data. They are off the "
            "roll call, and I cannot reach them. They did not say that they are safe.",
            name=notice.name or _("Person {n}", n=notice.person_id),
        )
    )
