"""Wording of an invitation, and of the question to admins whether to send it."""

from collections.abc import Iterable
from datetime import datetime

from sqlmodel import Session, select

from bot.chat.assignments.notices import alerts_at, provided
from bot.chat.engine.notice_renderers import renders
from bot.messages import Part, Text
from bot.text import briefings, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import N_, _
from core.assignments import buddy_rule, lifecycle, whereabouts
from core.authority import Actor
from core.field import tours
from core.incidents import stops
from core.invitations.notices import InvitationChanged, Invited, MayInvite, NoPartnerCame
from core.needs import waiting
from storage.tables import Crew, Incident, Invitation, Region, Stop, Volunteer
from storage.values import Category, InvitationState

_ENDINGS = {
    InvitationState.WILLING: N_("You said yes. Do not go yet: I am finding you a partner."),
    InvitationState.ACCEPTED: N_("You accepted this. Thank you."),
    InvitationState.DECLINED: N_("You declined this. Thank you for answering."),
    InvitationState.NOT_NEEDED: N_("Thank you. You are not needed for this one now."),
    InvitationState.UNSUITED: N_("Thank you, but I cannot send you there now. Please do not go."),
    InvitationState.LAPSED: N_("The time to answer has passed. If you can still go, press Accept."),
}


@renders(Invited, InvitationChanged)
def invitation(reader: Recipient, notice: Invited) -> Iterable[Part]:
    if asked := reader.db.get(Invitation, notice.invitation_id):
        yield card(reader.db, asked, reader.now)


def card(db: Session, asked: Invitation, now: datetime) -> Text:
    stop = db.get_one(Stop, asked.stop_id)
    accept = button(_("Accept"), "go", asked.id)
    decline = button(_("Decline"), "no_go", asked.id)
    title = _("Emergency near you") if stop.emergency else _("Someone near you needs help")
    if asked.state is InvitationState.OPEN:
        return Text(_details(db, asked, stop, now), title, [[accept, decline]])
    buttons = {
        InvitationState.WILLING: [[button(_("I cannot go after all"), "no_go", asked.id)]],
        InvitationState.LAPSED: [[accept]],
    }
    return Text(_(_ENDINGS[asked.state]), title, buttons.get(asked.state, []), only_replaces=True)


def _details(db: Session, asked: Invitation, stop: Stop, now: datetime) -> str:
    """Describe the errand. The exact place is left out until the volunteer is sent."""
    incident, region = db.get_one(Incident, stop.incident_id), db.get(Region, stop.region_id)
    volunteer = db.get_one(Volunteer, asked.person_id)
    work = tours.walked_by(db, Actor(asked.person_id))
    here = (work and whereabouts.of_one(db, work)) or whereabouts.starts_of(db, volunteer, now)[0]
    is_alone = not work or db.get_one(Crew, work.crew_id).least == 1
    is_dark = not work and not buddy_rule.minutes_alone(incident, here, now, 2 * asked.minutes)
    needs_partner = is_alone and (is_dark or buddy_rule.is_needed_at(db, incident, [stop.id]))
    on_tour = N_("It would end your present tour.") if needs_partner else N_("It joins your tour.")
    hazards = briefings.usual_hazards(incident, region)
    if Category.SECURITY in stop.categories:
        hazards += " " + _("Security threats are reported on this tour.")
    return terms.lines(
        _("Can you go now?"),
        _("Needs: {kinds}.", kinds=terms.need_kinds(waiting.kinds_at(db, stop.id))),
        _("You look and tell, and never attempt a rescue.") if stop.emergency else None,
        _(
            "Distance: {way}. You could be there in about {time}.",
            way=terms.way_to(here, stop.position),
            time=terms.duration(asked.minutes),
        ),
        _(on_tour) if work else None,
        _("Company: nobody goes alone. You meet a partner first, at your place or theirs.")
        if needs_partner
        else None,
        _("Hazards: {hazards}", hazards=hazards),
        alerts_at(db, [stop], now),
        None if work else provided(db, incident, volunteer.needs),
        "",
        _("The first to accept go. If the buttons do nothing, send Accept or Decline."),
    )


@renders(NoPartnerCame)
def no_partner_came(reader: Recipient, notice: NoPartnerCame) -> Iterable[Part]:
    asked = reader.db.get(Invitation, notice.invitation_id)
    if asked is None or lifecycle.active_for(reader.db, asked.person_id):
        return
    if asked.state is InvitationState.NOT_NEEDED:
        text = _("Thank you for saying yes. Please do not go: I will write when you are needed.")
        yield Text(text)


@renders(MayInvite)
def may_invite(reader: Recipient, notice: MayInvite) -> Iterable[Part]:
    db = reader.db
    asked = db.exec(select(Invitation).filter_by(stop_id=notice.stop_id).order_by("id")).all()
    reports = stops.reports_at(db, notice.stop_id)
    title = reports[0].reference if reports else ""
    if held := [each for each in asked if each.state is InvitationState.HELD]:
        text = terms.lines(
            _("This emergency has nobody going. These volunteers are best placed:"),
            *(_who(db, each) for each in held),
            _("May I ask them, and then others if none says yes?"),
        )
        yield Text(text, title, [[button(_("Ask them"), "invite_them", notice.stop_id)]])
    elif asked:
        text = terms.lines(_("I have asked:"), *(_who(db, each) for each in asked))
        yield Text(text, title, only_replaces=True)
    else:
        yield Text(
            _("Nobody is waiting to be asked for that now. See /status."), title, only_replaces=True
        )


def _who(db: Session, asked: Invitation) -> str:
    return f"{terms.name_of(db, asked.person_id)}: {terms.duration(asked.minutes)}"
