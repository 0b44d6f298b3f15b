"""Answering an offer, and reading the keys and words that a volunteer sends while out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta

from bot.chat.assignments import more_today
from bot.chat.crews import roster
from bot.chat.deliveries import carrying, own_words
from bot.chat.deliveries.own_words import Word
from bot.chat.deliveries.stop_words import AT_A_DROP, AT_A_PICK_UP
from bot.chat.engine import actions, work_chat, work_keyboard
from bot.chat.engine.actions import action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.place import Place, match_of, says_where
from bot.chat.engine.received import Received
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Input, Turn
from bot.chat.field import blocked_roads, plain_words
from bot.chat.jobs import taking
from bot.chat.register import at_the_door
from bot.chat.talk import compose, relay
from bot.messages import Key, Pin
from bot.text.buttons import button
from config.errors import Refused
from config.language import N_, _
from core import tasks, work_kinds
from core.assignments import answer_offers, lifecycle
from core.assignments.notices import TourFile, TourMap
from core.authority import Actor
from core.field import endings, outcomes, replanning, roll_call, tours, way_home
from core.incidents import danger_zones
from core.invitations import answers, states
from core.people import parties
from core.questions import answering
from core.register import doors
from core.reports import visit_results
from core.stock import parcels
from storage.tables import Assignment
from storage.tables.register import CheckOutcome
from storage.values import AssignmentState, InvitationState, Outcome, Position

Told = tuple[int, CheckOutcome | Outcome | Word, str]  # a stop's number, and any note

_CONFIRM, _CARRY_ON = N_("Yes, withdraw"), N_("Carry on")

_WELL_WORDS = (N_("Safe"), N_("I'm safe"), N_("I'm OK"))
_SAFE_WORDS = (*_WELL_WORDS, N_("Home"), N_("I'm home"), N_("I am home"))
# An answer to an offer that is older than this may no longer hold.
STALE_AFTER = timedelta(minutes=10)


def _arrive(turn: Turn, answers: Answers) -> None:
    tours.require(turn.db, turn.actor)
    note_position(turn, match_of(answers["place"]).position)


WHERE = Conversation(
    "where",
    steps=(Step("place", N_("Where are you? Share or type your place."), Place(own=True)),),
    finish=_arrive,
    came_from=("me",),
)


def take_key(message: Received) -> bool:
    turn, said, latest, at_work = message.turn, message.said, message.latest, message.at_work
    if latest is None:
        return False
    busy, said = message.may_be_an_answer, plain_words.as_key(message)
    offer = lifecycle.active_for(turn.db, turn.person.id) or latest
    words: dict[str, Callable[[], None]] = {
        N_("Accept"): lambda: accept(turn, offer.id),
        N_("Decline"): lambda: decline(turn, offer.id),
        work_keyboard.MY_TOUR: lambda: show_tour(turn),
        work_keyboard.WITHDRAW: lambda: ask_to_withdraw(turn),
        _CONFIRM: lambda: _withdraw(turn),
        _CARRY_ON: lambda: _carry_on(turn),
        work_keyboard.ARRIVED: lambda: taking.arrive(turn),
        work_keyboard.CHECK_OUT: lambda: taking.check_out(turn),
        work_keyboard.MY_JOB: lambda: actions.run(turn, "me"),
        work_keyboard.MY_CREW: lambda: roster.own(turn),
        work_keyboard.SAFE: lambda: _all_well(turn) if at_work else _home_safe(turn),
        work_keyboard.HOME_SAFE: lambda: _home_safe(turn),
        work_keyboard.ALL_WELL: lambda: _all_well(turn) if at_work else _home_safe(turn),
        work_keyboard.BLOCKED: lambda: blocked_roads.mark_blocked(turn),
        work_keyboard.TALK: lambda: compose.choose(turn),
        carrying.BROUGHT_BACK: lambda: carrying.bring_back_latest(turn, latest.id),
        "GPX": lambda: send_gpx(turn),
    }
    if not at_work and parties.led_by(turn.db, turn.person.id):
        last = roll_call.last_out(turn.db, turn.person.id) or latest
        words[plain_words.ALL_HOME] = lambda: actions.run(turn, "party_home", last.id)
    if at_work and _has_stops(at_work):
        words |= {work_keyboard.PIN: lambda: _send_pin(turn), N_("Map"): lambda: send_map(turn)}
    if not busy and not at_work and work_keyboard.is_out(turn.db, turn.person.id):
        words |= dict.fromkeys(_SAFE_WORDS, words[work_keyboard.HOME_SAFE])
    elif not busy and at_work:
        words |= dict.fromkeys(_WELL_WORDS, words[work_keyboard.ALL_WELL])
    if not busy and work_kinds.of(latest).has_own_time and latest.state is AssignmentState.NO_SHOW:
        words |= dict.fromkeys((N_("Here"), work_keyboard.HERE), words[work_keyboard.ARRIVED])
    # A bare yes or no answers an offer only if it cannot be meant for anything else.
    if not busy and offer.state is AssignmentState.OFFERED and not offer.accepted_at:
        words |= dict.fromkeys((N_("OK"), N_("Okay")), words["Accept"])
        if said.agrees or said.declines:
            said = replace(said, text="Accept" if said.agrees else "Decline")
    if do := next((do for word, do in words.items() if said.means(word)), None):
        if said.means(_CONFIRM):
            message.question = None  # it is answered, and needs no reminder
        do()
        _pass_on_medium(turn, said)
    return do is not None


def take_outcomes(message: Received) -> bool:
    if message.latest is None or (message.at_work and not _has_stops(message.at_work)):
        return False
    text = message.said.text
    told: Sequence[Told] = at_the_door.read(message) or carrying.read(message)
    if told := told or work_keyboard.read_outcomes(text):
        for each in told:
            record(message.turn, each, message.said.text)
        _pass_on_medium(message.turn, message.said, told[0][0])
    return bool(told)


def take_tour_words(message: Received) -> bool:
    turn, said, at_work = message.turn, message.said, message.at_work
    if not (_is_free_text(message) and at_work) or not _has_stops(at_work) or said.media:
        return False
    if (is_place := says_where(turn.db, said.text)) or said.means(work_keyboard.HERE):
        WHERE.begin(turn, said if is_place else None)
    elif said.means(N_("Done"), N_("OK"), *AT_A_PICK_UP.values(), *AT_A_DROP.values()) or (
        parcels.is_delivery(turn.db, at_work) and own_words.names_no_stop(said.text)
    ):
        turn.say(relay.how_to_answer(turn) or _("Your leader closes the stops."), keys=[])
    else:
        return False
    return True


def take_arrival(message: Received) -> bool:
    work = message.at_work
    if not (_is_free_text(message) and work and work_kinds.job_of(message.turn.db, work)):
        return False
    if taken := message.said.means(work_keyboard.HERE, N_("Here"), N_("Arrived")):
        taking.arrive(message.turn)
    return taken


def take_still_coming(message: Received) -> bool:
    turn, said = message.turn, message.said
    if not _is_free_text(message) or message.at_work or not (said.agrees or said.declines):
        return False
    theirs = lifecycle.live(turn.db, Assignment.person_id == turn.person.id, work_kinds.IS_JOB)
    if asked := [each for each in theirs if not (each.ask_at or each.confirmed_at)]:
        (taking.confirm if said.agrees else taking.ask_to_leave)(turn, asked[0].id)
    return bool(asked)


def take_for_admins(message: Received) -> bool:
    if taken := _is_free_text(message) and relay.pass_on_message(message.turn, message.said):
        _ask_again(message)
    return taken


def _ask_again(message: Received) -> None:
    """Repeat a question that the words may have answered, as "yes i can" or "sorry, kids" do."""
    turn, latest = message.turn, message.latest
    if turn.is_quiet or latest is None:
        return
    if invitation := states.awaiting_answer(turn.db, turn.person.id):
        is_open = invitation.state is InvitationState.OPEN
        yes, no, which = "go", "no_go", invitation.id
    else:
        is_open = latest.state is AssignmentState.OFFERED and not latest.accepted_at
        yes, no, which = "accept", "decline", latest.id
    if is_open:
        buttons = [button(_("Accept"), yes, which), button(_("Decline"), no, which)]
        turn.say(_("I cannot tell if that is a yes or a no. Please press one."), buttons=[buttons])
    elif question := more_today.ask(turn.db, latest, "", turn.now):
        turn.send(question)


def _has_stops(work: Assignment) -> bool:
    return work_kinds.of(work).has_stops


def _is_free_text(message: Received) -> bool:
    """Whether it is from a volunteer who has had work, and is no answer, location or reference."""
    return message.latest is not None and not (
        message.may_be_an_answer
        or message.turn.person.is_admin
        or message.said.position
        or taking.reference_in(message.said.text)
    )


@action("accept")
def accept(turn: Turn, assignment_id: int) -> None:
    offer = answer_offers.own(turn.db, turn.actor, assignment_id)
    # A job has its own time, but a tour begins now, and would count them as out.
    is_stale = turn.sent_at and turn.sent_at < turn.now - STALE_AFTER
    if is_stale and not (work_kinds.of(offer).has_own_time or offer.accepted_at):
        text = _("Your answer reached me late. If you can still go now, press Accept.")
        turn.say(text, buttons=[[button(_("Accept"), "accept", offer.id)]])
    elif not answers.accept_offer(turn.db, turn.actor, assignment_id, turn.now):
        text = _(
            "That work no longer fits your place, travel or time, or the daylight. "
            "Please wait: if there is work that suits you now, a new offer will come."
        )
        turn.say(text)


@action("decline")
def decline(turn: Turn, assignment_id: int) -> None:
    answer_offers.decline(turn.db, turn.actor, assignment_id, turn.now)
    text = _("Thank you for answering. I will not ask again for an hour at least.")
    undo = button(_("I can go after all"), "accept", assignment_id)
    turn.say(text, buttons=[[undo, button(_("Pause offers"), "pause")]])


@action("tour")
def show_tour(turn: Turn) -> None:
    work = tours.at_work(turn.db, turn.actor) or tours.require(turn.db, turn.actor)
    work_chat.of(work).show(turn, work)


@action("gpx")
def send_gpx(turn: Turn) -> None:
    turn.notify(TourFile(assignment_id=tours.require(turn.db, turn.actor).id))


@action("tour_map")
def send_map(turn: Turn) -> None:
    turn.notify(TourMap(assignment_id=tours.require(turn.db, turn.actor).id))


def _send_pin(turn: Turn) -> None:
    _visit, stop = tours.ahead_of(turn.db, tours.require(turn.db, turn.actor))[0]
    turn.send(Pin(stop.position))


@action("withdraw")
def ask_to_withdraw(turn: Turn) -> None:
    assignment = lifecycle.active_for(turn.db, turn.person.id)
    if assignment and assignment.state is AssignmentState.OFFERED:
        decline(turn, assignment.id)
        return
    booked = [] if assignment else lifecycle.live(turn.db, Assignment.person_id == turn.person.id)
    if booked:
        taking.ask_to_leave(turn, booked[0].id)
        return
    work = assignment or tours.require(turn.db, turn.actor)
    turn.await_yes("withdraw_now", "carry_on")
    turn.say(_(work_chat.of(work).ask_to_withdraw), keys=[[Key(_(_CONFIRM)), Key(_(_CARRY_ON))]])


@task_handler(tasks.Replan)
async def replan(context: TaskContext, actor: Actor, task: tasks.Replan) -> Finish:
    try:
        question = await context.database.reading(
            lambda db: replanning.prepare(db, actor, task, context.now())
        )
    except Refused:
        if task.forced:  # their tour has ended meanwhile, and they asked for nothing
            return lambda turn: None
        raise
    answer = await context.compute(replanning.plan, question)

    def finish(turn: Turn) -> None:
        if not replanning.commit(turn.db, actor, task, answer, turn.now):
            turn.say(_("From there, your tour is still the best one."))
            tours.send_next_stop(turn.db, tours.require(turn.db, actor))

    return finish


@action("withdraw_now")
def _withdraw(turn: Turn) -> None:
    assignment = lifecycle.active_for(turn.db, turn.person.id) or tours.require(turn.db, turn.actor)
    endings.withdraw(turn.db, turn.actor, assignment.id, turn.now)
    ended = _(work_chat.of(assignment).withdrawn)
    turn.say(ended + " " + _("Thank you. Please go home safely."), keys=[])


@action("carry_on")
def _carry_on(turn: Turn) -> None:
    work = tours.at_work(turn.db, turn.actor) or tours.require(turn.db, turn.actor)
    work_chat.of(work).carry_on(turn, work)


def record(turn: Turn, told: Told, text: str) -> None:
    """Record a stop's outcome. A wrong number loses neither the other outcomes nor a warning."""
    number, outcome, note = told
    try:
        if not isinstance(outcome, CheckOutcome) and carrying.record(turn, number, outcome, note):
            return
        assert not isinstance(outcome, Word)
        if isinstance(outcome, Outcome) and not doors.visit_at(
            turn.db, turn.actor, number, turn.now
        ):
            visit_results.record(turn.db, turn.actor, number, outcome, note, turn.now)
        else:
            at_the_door.record(turn, number, outcome, note)
    except Refused as refusal:
        turn.say(str(refusal))
        is_calm = isinstance(outcome, Word) or outcome in (Outcome.DONE, Outcome.NOTHING_FOUND)
        if note or not is_calm:
            relay.pass_on(turn, text)
    else:
        answering.after_outcome(turn.db, turn.actor, number, turn.now)


def _pass_on_medium(turn: Turn, said: Input, stop: int | None = None) -> None:
    """Send admins the photo or other medium whose caption was read as a key or an outcome."""
    if file := compose.file_of(said):
        outcomes.pass_on(turn.db, turn.actor, said.text, file, turn.now, turn.sent_at, stop)


def note_position(turn: Turn, position: Position) -> bool:
    """Act on where a volunteer is. Returns False if no work or way home depends on it."""
    passed, out = relay.pass_on_place(turn, position), tours.at_work(turn.db, turn.actor)
    if out and _has_stops(out) and lifecycle.leads(turn.db, out):
        replanning.arrive(turn.db, turn.actor, position, turn.now)
    elif out and not passed:
        turn.say(_("I have noted where you are."), keys=[])
    for each in way_home.of(turn.db, Assignment.person_id == turn.person.id):
        if zones := danger_zones.zones(turn.db, each.incident_id):
            way_home.queue_check(turn.db, each, zones, turn.now)
        if not more_today.tell_if_waiting(turn):
            turn.say(_("I have noted where you are. If a closed area is on your way, I will say."))
        return True  # or it would be taken for their new home
    return passed or out is not None


def _all_well(turn: Turn) -> None:
    roll_call.heard_from(turn.db, turn.person, turn.now, safe=True)
    turn.say(_("Good to hear. Thank you."), keys=[])


def _home_safe(turn: Turn) -> None:
    was_out = work_keyboard.is_out(turn.db, turn.person.id)
    endings.come_home(turn.db, turn.actor, turn.now)
    if was_out and more_today.ask_at_home(turn):
        return
    text = _("Good to hear. Thank you, and rest well. You can stop any live location now.")
    turn.say(text, keys=[])
