"""Takes what nothing else has taken, tells its sender how it stands, and asks what is missing."""

from dataclasses import replace

from bot.chat import router
from bot.chat.engine import actions
from bot.chat.engine.actions import action
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input, Turn
from bot.chat.home import volunteer_home
from bot.chat.messages import arrivals, party_wish, placing, sorting
from bot.chat.people import profile, sign_up
from bot.chat.reports import own, reporter_notices
from bot.messages import Key, Pin
from bot.text import message_cards, terms
from bot.text.buttons import button
from bot.text.message_cards import MessageRef
from config.language import N_, _
from core import distress_words
from core.messages import drafting, forwarding, hearing
from core.messages.notices import ForwardsHeard
from core.reports import cases
from storage.tables import Message, Volunteer
from storage.tables.messages import MessageSource, MessageState
from storage.values import Medium, MessageKind

# "I would like to help" says no more than signing up will.
BARE_OFFER_WORDS = 5


def take_edit(message: Received) -> bool:
    """Update the message whose words were edited. False if the edit needs more than that."""
    turn, said = message.turn, message.said
    found = said.edited and hearing.edit(turn.db, turn.actor, said.source_id, said.text, turn.now)
    if not found or found.report_id or said.media or _is_own_call(turn, said.text):
        return False
    if message.talk:
        if found.state is MessageState.WAITING:
            turn.say(_("I have updated your message."))
        return False
    _answer(turn, found, _("I have updated your message."))
    return True


def take_more(message: Received) -> bool:
    """Add to the message in hand what it waits for: a place, an answer, or words on a forward."""
    turn, said, row = message.turn, message.said, message.message_in_hand
    if row is None or said.edited or (found := arrivals.arrival(turn, said)) is None:
        return False
    if row.source is MessageSource.FORWARD:
        forwarding.end_batch(turn.db, turn.actor)
        return _take_for_forwards(turn, said, row)
    is_pasted = turn.person.is_admin and row.state is MessageState.ASIDE and _is_a_draft(turn, row)
    wants_it = row.state is MessageState.WAITING and row.kind is not MessageKind.OFFER
    gives_place = bool(said.position) or (is_pasted and placing.is_a_place(turn, said))
    is_awaited = (gives_place and (wants_it or is_pasted)) or (is_pasted and turn.is_quiet)
    if not (row.awaits_answer or is_awaited) or not hearing.has_room(turn.db, row):
        return False
    if distress_words.threatens_life(said.text) and not turn.person.is_admin:
        return False  # the request that this begins takes the message in
    hearing.add(turn.db, row, found, turn.now)
    if said.position and not turn.person.is_admin:
        turn.say(_("OK."), keys=[])
    _answer(turn, row, _("I have added that to your message."))
    return True


def take_offer(message: Received) -> bool:
    """Keep an offer for a person to read, and sign up someone who says they want to help."""
    turn, said, text = message.turn, message.said, message.said.text
    if turn.person.is_admin or not text:
        return False
    if party_wish.take(message):
        return True
    if distress_words.offers_help(text) and turn.db.get(Volunteer, turn.person.id) is None:
        arrivals.keep(turn, said, aside=len(text.split()) <= BARE_OFFER_WORDS and not said.media)
        sign_up.join(turn)
        return True
    # Other offers reach the last rule, unless a word such as "help" would make a request of them.
    if not distress_words.is_alarming(text) or _is_own_call(turn, text):
        return False
    is_offer = drafting.guess(turn.db, text).kind is MessageKind.OFFER
    return (is_offer or distress_words.offers_help(text)) and take_rest(message)


def take_rest(message: Received) -> bool:
    turn, said = message.turn, message.said
    earlier = hearing.unread(turn.db, turn.actor)
    if (kept := arrivals.keep(turn, said)) is None:
        router.home(turn, _("I can pass on words, a photo or a voice note."))
    elif kept is earlier:
        _answer(turn, kept, _("I have added that to your message."))
    else:
        _tell_how_reports_stand(turn, said)
        _answer(turn, kept, _("I have saved your message."))
    return True


@action("my_message")
def go_on(turn: Turn, message_id: int) -> None:
    """Show someone what they wrote in a group, and ask for what is missing."""
    message = hearing.own(turn.db, turn.actor, message_id)
    turn.person.name = turn.person.name or turn.profile_name
    if message.report_id:
        actions.run(turn, "my_report", message.report_id)
        return
    gist = message_cards.gist(turn.db, message, 200)
    have = _("I have what you wrote in the group: {gist}.", gist=gist)
    if message.state is MessageState.ACCEPTED:
        read = _("A person has read it, and the coordinators have it.")
        router.home(turn, terms.lines(have, read))
    else:
        _answer(turn, message, have)


@action("message_right")
def confirm(turn: Turn, at: MessageRef) -> None:
    if report := hearing.confirm(turn.db, turn.actor, *at.seen, turn.now):
        turn.send(
            replace(
                reporter_notices.receipt(turn.db, report, finished=True), replaces=turn.screen_id
            )
        )
    else:
        message = hearing.own(turn.db, turn.actor, at.seen.message_id)
        _answer(turn, message, _("It has changed since you saw it, so I have done nothing."))


@action("message_wrong")
def deny(turn: Turn, at: MessageRef) -> None:
    message = hearing.disown_place(turn.db, turn.actor, at.seen.message_id, turn.now)
    if message.report_id:
        actions.run(turn, "my_report", message.report_id)
        return
    ask = _("Write what is wrong, or send the right place (📎, then Location).")
    turn.show(terms.lines(ask, arrivals.who_reads(turn.db, message, turn.person.id)))


def _answer(turn: Turn, message: Message, done: str) -> None:
    if turn.is_quiet:
        return
    if message.source is MessageSource.FORWARD and message.batch:
        turn.say(done)
        turn.notify(ForwardsHeard(batch=message.batch))
    elif turn.person.is_admin:
        if _is_a_draft(turn, message):
            sorting.show(
                turn, message.id, _("Nobody else has read it. Shall I make a report of it?")
            )
        else:
            router.home(turn, _("I did not understand that. Send /help to see what I can do."))
    elif message.state is MessageState.ASIDE:
        is_greeting = not message.text or drafting.guess(turn.db, message.text).is_greeting
        flood = _("That is a lot of messages. I have kept it, but it may not be read.")
        router.home(turn, None if is_greeting and not _has_files(turn, message) else flood)
    else:
        _ask_what_is_missing(turn, message, done)


def _ask_what_is_missing(turn: Turn, message: Message, done: str) -> None:
    db = turn.db
    saved = f"{done} {arrivals.who_reads(db, message, turn.person.id)}"
    ring = terms.emergency_services(db)
    if message.kind is MessageKind.OFFER:
        is_new = db.get(Volunteer, turn.person.id) is None and not turn.person.barred
        join = button(_("I want to volunteer"), "join") if is_new else None
        thanks = _("Thank you for your offer.")
        bring = profile.equipment_button(turn, message)
        turn.say(f"{thanks} {saved}", buttons=[[join, bring], volunteer_home.ways_in()])
    elif hearing.can_be_confirmed(message):
        assert message.position
        if not message.place_is_sure:
            turn.send(Pin(message.position))
        at, question = MessageRef.of(message), _("Is that right? If so, I look for help at once.")
        turn.confirm(
            terms.lines(saved, ring, "", *message_cards.draft(db, message), question),
            buttons=[
                [
                    button(_("Yes, I need help there"), "message_right", at),
                    button(_("No"), "message_wrong", at),
                ]
            ],
        )
    elif message.position is None and (
        message.kind is not MessageKind.OTHER or _has_files(turn, message)
    ):
        nobody = _("Nobody is on the way yet.") if message.kind is MessageKind.REQUEST else None
        where = _("Where is it? Press the button if you are there, or describe the place in words.")
        keys = [[Key(_("Share my location"), "location")], [Key(_("I need help"))]]
        turn.say(terms.lines(saved, nobody, ring, "", where), keys=keys)
    else:
        turn.say(terms.lines(saved, ring), buttons=[volunteer_home.ways_in()])


def _take_for_forwards(turn: Turn, said: Input, row: Message) -> bool:
    """Add a sender's own words to what they have just forwarded, if it is clear to which."""
    db, found = turn.db, arrivals.arrival(turn, said)
    assert found
    is_chatter = said.means(N_("Yes"), N_("No")) or not hearing.joins(db, row, found)
    is_grave = distress_words.threatens_life(said.text) or distress_words.is_plea(said.text)
    if not row.awaits_answer and (is_chatter or (is_grave and not turn.person.is_admin)):
        return False
    rows = [row] if row.awaits_answer else forwarding.batch(db, turn.actor, row.batch) or [row]
    households = [forwarding.original(db, each) for each in rows]
    unplaced = [each for each in households if forwarding.lacks_place(db, each)]
    is_a_place = bool(unplaced) and placing.is_a_place(turn, said)
    meant = unplaced if is_a_place else households
    if len(meant) > 1:
        kept = hearing.hear(db, turn.person.id, found, turn.now)
        kept.in_hand_at = None
        which = _("I cannot tell which forward that is about. Press it, and send that again.")
        turn.say(which, buttons=placing.buttons(db, households, every=True))
        return True
    message, report = meant[0], hearing.report_of(db, meant[0])
    if is_a_place and not placing.is_exact(turn, said):
        placing.ask(turn, message.id, said)
        return True
    if message.state is MessageState.ACCEPTED and not (report and cases.is_live(db, report)):
        return False
    if report and report.reporter_id == turn.person.id and not is_a_place:
        return own.take_addition(turn, said)
    hearing.add(db, message, found, turn.now)
    placing.tell_added(turn, message)
    return True


def _tell_how_reports_stand(turn: Turn, said: Input) -> None:
    latest = cases.made_by(turn.db, turn.actor, 1) if said.text and not turn.person.is_admin else ()
    if latest and drafting.guess(turn.db, said.text).asks_status:
        own.show(turn, latest[0].id)


def _is_own_call(turn: Turn, text: str) -> bool:
    return forwarding.is_a_call(text) and not turn.person.is_admin


def _is_a_draft(turn: Turn, message: Message) -> bool:
    """Whether an admin's own words are worth a report, as when they paste someone's message."""
    is_told = message.kind in (MessageKind.REQUEST, MessageKind.REPORT)
    return is_told or _has_files(turn, message)


def _has_files(turn: Turn, message: Message) -> bool:
    return any(
        each.medium not in (None, Medium.STICKER) for each in drafting.parts(turn.db, message)
    )
