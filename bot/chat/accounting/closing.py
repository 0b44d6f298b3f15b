"""Admin screens for hours, the situation report, handing over, and closing the incident."""

from bot.chat.accounting.notices import HoursShown, who_is_left
from bot.chat.engine import actions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.readers import Labels, OneOf, Words
from bot.chat.engine.turn import Turn
from bot.text import duty_lines, household_lines, register_lines, terms
from bot.text.buttons import PAGE, back, button
from bot.text.situation_lines import reported_missing
from bot.text.status_lines import money_left, open_requests, senders_told
from config.errors import Refused
from config.language import N_, _
from core import rota, status
from core.accounting import closing, handover, hours
from core.accounting.situation import SituationReport
from core.assignments import job_slots, lifecycle
from core.exchange import exports
from core.field import endings
from core.incidents import current
from core.people import admins
from core.privacy import retention
from core.reports import queue
from storage.tables import Region

LONGEST_NOTE = 2_000


@admin_action("hours")
def send_hours(turn: Turn) -> None:
    incident = current.latest(turn.db) or current.require(turn.db)
    exports.record(turn.db, turn.actor, "hours", turn.now, personal=True)
    turn.notify(HoursShown(incident_id=incident.id))


@admin_action("situation")
def situation(turn: Turn) -> None:
    incident = current.latest(turn.db) or current.require(turn.db)
    turn.notify(SituationReport(incident_id=incident.id))


def _successors(turn: Turn) -> Labels:
    able = (each for each in admins.listed(turn.db, turn.actor) if each.is_admin and each.reachable)
    return {each.id: terms.name_of(turn.db, each.id) for each in able if each.id != turn.person.id}


def _hand_over(turn: Turn, answers: Answers) -> None:
    handover.offer(turn.db, turn.actor, answers["to"], answers["note"], turn.now)
    text = _(
        "{name} has your note. You are in charge until I tell you that they have taken over.",
        name=terms.name_of(turn.db, answers["to"]),
    )
    turn.say(text)


HAND_OVER = Conversation(
    "hand_over",
    steps=(
        Step("to", N_("Who takes over?"), OneOf(lambda scene: _successors(scene.turn))),
        Step(
            "note",
            N_("What should they know? I will add the figures, the open calls and the jobs ahead."),
            Words(LONGEST_NOTE, {"": N_("Nothing more")}, one_line=False),
        ),
    ),
    finish=_hand_over,
    came_from=("duty",),
    for_admins=True,
)


@admin_action("hand_over")
def hand_over(turn: Turn) -> None:
    current.require(turn.db)
    if not _successors(turn):
        raise Refused(
            _(
                "There is no other coordinator yet. "
                "An owner invites one under More, Settings, Admins."
            )
        )
    HAND_OVER.begin(turn)


@admin_action("take_over")
def take_over(turn: Turn, handover_id: int) -> None:
    handover.take(turn.db, turn.actor, handover_id, turn.now)
    incident, post = current.require(turn.db), rota.post_of(turn.db, turn.person)
    theirs = [turn.db.get_one(Region, each) for each in sorted(post.region_ids)][:PAGE]
    if theirs:
        lines = [_("You are on duty: {regions}.", regions=duty_lines.regions(turn.db, post))]
        lines.append(_("Press a region to change the phone that its people ring."))
        rows = [
            [
                button(
                    f"{e.name}: {e.phone or incident.phone or _('no number')}",
                    "set_region",
                    e.id,
                    "phone",
                )
            ]
            for e in theirs
        ]
    else:
        said = N_("You are in charge. Volunteers are told to ring {phone}. Is that yours?")
        lines = [_(said, phone=incident.phone or _("no number"))]
        rows = [[button(_("Change the number"), "set", "phone")]]
    turn.say(terms.lines(*lines), buttons=[*rows, [button(_("Menu"), "home")]])


@admin_action("still_open")
def keep_open(turn: Turn, incident_id: int) -> None:
    _require_open(turn, incident_id)
    retention.keep_open(turn.db, turn.actor, turn.now)
    turn.say(_("I will keep its open requests for {n} more days.", n=retention.KEPT.days))


@admin_action("close")
def ask_to_close(turn: Turn) -> None:
    db, incident = turn.db, current.require(turn.db)
    heading = _("Close {name}?", name=incident.name)
    requests, to_do = closing.open_requests(db, incident), queue.count(db, queue.Pile.TO_DO)
    jobs = len(job_slots.open_jobs(db, turn.now))
    ended = household_lines.at_the_close(db, incident)
    waiting = (open_requests(db, incident), senders_told(db, incident), ended, "")
    left = (
        register_lines.still_missing(db, incident),
        reported_missing(db),
        _("Reports not worked through: {n:,}.", n=to_do) if to_do else None,
        _("Jobs that will be cancelled: {n:,}.", n=jobs) if jobs else None,
    )
    if not (count := closing.outstanding(db)):
        text = _(
            "Nobody is out. Rounds and calls stop, and it cannot be opened again. Its records stay."
        )
        yes = _("Yes, close it with these open") if requests else _("Yes, close it")
        newest = max((each.id for each in requests), default=0)
        turn.confirm(
            terms.lines(*waiting, text, *left),
            heading=heading,
            buttons=[[button(yes, "close_now", incident.id, newest)], back("settings")],
        )
        return
    text = _(
        "Not yet. Out, or not known to be safe: {people}. Account for them first.",
        people=terms.people(count),
    )
    go_on = button(_("Roll call"), "roll_call", 0)
    if lifecycle.live(db) or endings.homeward(db):
        go_on = button(_("Stop all work, and call everyone home"), "wind_down", incident.id)
    turn.show(
        terms.lines(*waiting, text, *left), heading=heading, buttons=[[go_on], back("settings")]
    )


@admin_action("wind_down")
def wind_down(turn: Turn, incident_id: int) -> None:
    _require_open(turn, incident_id)
    closing.call_everyone_home(turn.db, turn.actor, turn.now)
    turn.say(_("Rounds are paused, and jobs cancelled. I will tell you when everyone is safe."))
    actions.run(turn, "roll_call", 0)


@admin_action("close_now")
def close(turn: Turn, incident_id: int, newest_seen: int = 0) -> None:
    """Close the incident, or ask again if a request for help has come since the admin was asked."""
    db = turn.db
    _require_open(turn, incident_id)
    if any(each.id > newest_seen for each in closing.open_requests(db, current.require(db))):
        ask_to_close(turn)
        return
    incident = closing.close_when_safe(db, turn.actor, turn.now)
    final, worked = status.of(db, turn.actor, incident, turn.now), hours.stints(db, incident)
    links = [button(_("Final status"), "status"), button(_("Hours"), "hours")]
    people = terms.people(len({each.who for each in worked}))
    time = terms.duration(sum(each.minutes for each in worked))
    text = terms.lines(
        household_lines.at_the_close(db, incident),
        who_is_left(db, incident),
        senders_told(db, incident),
        _("{people} gave {time}.", people=people, time=time),
        money_left(final),
    )
    heading = _("{name} is closed", name=incident.name)
    turn.show(text, heading=heading, buttons=[[*links, button(_("Menu"), "home")]])


def _require_open(turn: Turn, incident_id: int) -> None:
    if current.require(turn.db).id != incident_id:
        raise actions.stale()
