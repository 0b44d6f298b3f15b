"""The home screen of volunteers and the public: where they stand, and what happens next."""

from bot.chat.assignments import more_today
from bot.chat.engine import work_chat
from bot.chat.engine.actions import action
from bot.chat.engine.place import whereabouts
from bot.chat.engine.turn import Turn
from bot.chat.followers import screens as followers
from bot.chat.incidents.maps import DisasterMap
from bot.chat.invitations.notices import card
from bot.messages import Button
from bot.text import job_cards, party_lines, terms
from bot.text.buttons import PAGE, Rows, button, in_rows, language
from config.language import _
from core.assignments import job_slots, lifecycle
from core.duty import phones
from core.field import absence, tours
from core.incidents import current, region_lookup
from core.invitations import states
from core.people import volunteers
from core.reports import cases
from core.sites import keepers, nearest
from storage.tables import Assignment, Incident, Volunteer
from storage.values import AssignmentState


def show_home(turn: Turn, note: str | None = None, first: Button | None = None) -> None:
    """Show the home screen, with `note` above its text and `first` above its buttons."""
    volunteer = turn.db.get(Volunteer, turn.person.id)
    assignment = lifecycle.active_for(turn.db, turn.person.id)
    rows: Rows
    if turn.person.barred:
        text, rows = _("The coordinators have taken you off the volunteer list."), []
    elif volunteer is None:
        text = terms.lines(
            _("I pass on reports and requests for help after a disaster, and send out volunteers."),
            terms.emergency_services(turn.db),
        )
        rows = [[button(_("I want to volunteer"), "join")]]
    elif assignment:
        text, rows = work_chat.of(assignment).home_screen(turn, assignment)
    elif invitation := states.awaiting_answer(turn.db, turn.person.id):
        asked = card(turn.db, invitation, turn.now)
        text, rows = asked.whole, [list(row) for row in asked.buttons]
    else:
        text, rows = _waiting(turn, volunteer, current.find(turn.db))
    if turn.person.concern:
        reminder = _("We wait to hear that you are safe. If you are, send: Home safe")
        text = terms.lines(reminder, "", text)
    if booked := _booked(turn):
        text = terms.lines(text, "", _("Your jobs are below."))
        rows = [*booked, *rows]
    reported = cases.made_by(turn.db, turn.actor, 1)
    own = [button(_("My reports"), "my_reports") if reported else None]
    if keepers.sites_of(turn.db, turn.person.id):
        rows = [*rows, [button(_("My site"), "site")]]
    if turn.person.sorts and not turn.person.barred:
        rows = [*rows, [button(_("Sort messages"), "sort")]]
    if not volunteer and nearest.any_public(turn.db):
        rows = [[button(_("Shelter, water, food"), "nearest")], *rows]
    if volunteer:
        rows = [*rows, ways_in(), own]
    else:
        rows = [*in_rows(ways_in(), 1), *rows, [followers.way_in(turn)], [*own, language()]]
    turn.show(terms.lines(note, "", text), buttons=[[first], *rows])


def ways_in() -> list[Button]:
    return [button(_("I need help"), "need_help"), button(_("Report something"), "report")]


def help_text(turn: Turn) -> str:
    incident, volunteer = current.find(turn.db), turn.db.get(Volunteer, turn.person.id)
    return terms.lines(
        _("/needhelp – ask for help"),
        _("/report – report something"),
        _("/reports – how yours stand"),
        _("/nearest – shelter, water or food") if nearest.any_public(turn.db) else None,
        _("/follow – get warnings for a place"),
        "",
        _("When you are needed, I send an offer."),
        _("/start – where you stand"),
        _("/jobs – jobs near you"),
        _("/tour – your stops or job again"),
        _("/talk – write to your crew or to us"),
        _("/withdraw – give it up"),
        _("/pause, /resume – stop or restart offers"),
        _("/answers – change or erase your answers"),
        "",
        _("I am not an emergency service.") + " " + terms.emergency_services(turn.db),
        terms.whom_to_ring(phones.for_person(turn.db, incident, turn.person.id))
        if incident and volunteer
        else None,
    )


@action("me")
def me(turn: Turn) -> None:
    show_home(turn)


@action("map")
def disaster_map(turn: Turn) -> None:
    turn.notify(DisasterMap(incident_id=current.require(turn.db).id))


@action("pause")
def pause(turn: Turn) -> None:
    absence.pause(turn.db, turn.actor, turn.now)
    on_tour = tours.at_work(turn.db, turn.actor)
    show_home(turn, _("No more offers will come after this shift.") if on_tour else None)


@action("resume")
def resume(turn: Turn) -> None:
    volunteers.resume(turn.db, turn.actor, turn.now)
    if not more_today.tell_if_waiting(turn):
        show_home(turn)


def _booked(turn: Turn) -> list[list[Button]]:
    theirs = (Assignment.person_id == turn.person.id, Assignment.state == AssignmentState.BOOKED)
    booked = lifecycle.live(turn.db, *theirs)[:PAGE]
    ahead = (job_cards.incident_and_job(turn.db, each) for each in booked)
    return [[button(terms.job_label(incident, job), "job", job.id)] for incident, job in ahead]


def _waiting(turn: Turn, volunteer: Volunteer, incident: Incident | None) -> tuple[str, Rows]:
    switch = button(_("Pause offers"), "pause")
    if volunteer.paused:
        text = _("You are paused, so no offers will come. Resume when you are free.")
        switch = button(_("Resume"), "resume")
    elif incident is None:
        text = _("No response is under way. I will write here when you are needed.")
    elif volunteer.rests_until and volunteer.rests_until > turn.now:
        until = terms.clock(incident, volunteer.rests_until, turn.now)
        text = _("You are resting. I will offer nothing that starts before {time}.", time=until)
        switch = button(_("I can go now"), "resume")
    else:
        area = region_lookup.Atlas(region_lookup.regions_of(turn.db, incident.id))
        every = terms.duration(incident.every_minutes)
        text = terms.lines(
            _("You are on the list for {name}.", name=incident.name),
            party_lines.standing(turn.db, turn.person.id),
            None if incident.paused else _("I choose people every {time}.", time=every),
            _("If you are chosen, an offer will come here. Please do not set out without one."),
            None if area.region_at(volunteer.position) else _far_away(turn, volunteer),
        )
    see_map = button(_("Map"), "map") if incident else None
    see_jobs = button(_("Jobs"), "jobs_near", 0) if job_slots.open_jobs(turn.db, turn.now) else None
    return text, [[see_jobs, see_map, button(_("My answers"), "answers")], [switch]]


def _far_away(turn: Turn, volunteer: Volunteer) -> str | None:
    where = whereabouts(turn.db, volunteer.position)
    return where and _("Is your place right? {where}", where=where)
