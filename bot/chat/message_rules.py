"""Who takes a message: one table, tried from top to bottom. No message goes unanswered.

A rule's handler either deals with the message and returns True, or returns False to pass it down.
Presses of buttons do not come here, but to `router.pressed`.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from bot.chat import router
from bot.chat.assignments import more_today
from bot.chat.deliveries import account
from bot.chat.engine import actions, confirming
from bot.chat.engine.place import Place
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input, Turn
from bot.chat.exchange import importing
from bot.chat.field import blocked_roads, tour
from bot.chat.followers import screens as followers
from bot.chat.home import admin_home
from bot.chat.home_work import results as work_results
from bot.chat.households import questions as household_questions
from bot.chat.incidents import street_map
from bot.chat.invitations import answers
from bot.chat.jobs import taking
from bot.chat.messages import arrivals, forwards, hearing
from bot.chat.people import profile, sign_up
from bot.chat.questions import answering
from bot.chat.register import errand_words, own_answers, typed_outcomes
from bot.chat.reports import filing, own, queue, triage
from bot.chat.safety import sos, zones
from bot.chat.sites import editing as site_editing
from bot.chat.sites import finding, stock, updating
from bot.chat.talk import compose, relay
from bot.chat.tallies import answers as tally_answers
from bot.chat.warnings import typed_orders
from bot.chat.watch import readings
from config.language import N_, _
from core import distress_words
from storage.tables.messages import MessageState


class Rule(NamedTuple):
    name: str
    take: Callable[[Received], bool]
    meaning: str


def route(turn: Turn, said: Input, command: str = "", rest: str = "") -> None:
    """Give a message to the first rule that takes it, then add any reminder that is due."""
    message = Received(turn, said, turn.person.question, command, rest)
    turn.person.question = None
    # Asked first, since handling the message may end the tour or the conversation.
    alarming = not (command or said.forwarded) and sos.may_be_in_danger(message)
    passed = []
    for rule in RULES:
        if rule.take(message):
            break
        passed.append(rule.take)
    if command:
        route_medium(turn, said)
    if confirming.take_yes_or_no in passed:
        confirming.remind(message)
    if alarming and sos.take_during_sos in passed:
        sos.offer_sos(turn)


def route_medium(turn: Turn, said: Input) -> None:
    """Route a message's photo or other medium silently, once its words have been answered."""
    if said.media:
        route(replace(turn, is_quiet=True), said.medium_alone(said.media))


def route_refused(turn: Turn, said: Input) -> None:
    """Begin a request for help from a refused message, if it tells of danger to life."""
    if distress_words.threatens_life(said.text) and not turn.person.is_admin:
        filing.begin_from_words(turn, said.text)
        route_medium(turn, said)


def _help_words(message: Received) -> bool:
    if taken := filing.take_help_words(message.turn, message.said):
        route_medium(message.turn, message.said)
    return taken


def _location_at_work(message: Received) -> bool:
    position, talk = message.said.position, message.talk
    if position is None:
        return False
    if talk:
        is_awaited = message.is_filing or isinstance(talk.step.read, Place | blocked_roads.Here)
    else:
        in_hand = message.message_in_hand or message.report_in_hand
        is_awaited = in_hand is not None and in_hand.position is None
    if is_awaited:  # by a rule below, but admins may be waiting to know it too
        relay.pass_on_place(message.turn, position)
        return False
    return message.latest is not None and tour.note_position(message.turn, position)


def _edit_during_question(message: Received) -> bool:
    if not (message.talk and message.is_edit_during_question):
        return False
    message.talk.ask(_("I do not take an edit as an answer. To change an answer, press Back."))
    return True


def _file_to_import(message: Received) -> bool:
    turn, upload, talk = message.turn, message.said.upload, message.talk
    if not (upload and turn.person.is_admin) or message.is_filing:
        return False
    if talk and (talk.conversation.lasting or talk.conversation in (compose.TALK, zones.MARK)):
        return False
    router.leave_short_conversation(turn)
    importing.receive(turn, upload)
    return True


def _answer(message: Received) -> bool:
    if message.talk and not own.take_after_closing(message.talk, message.said):
        message.talk.hear(message.said)
    return message.talk is not None


def _reference(message: Received) -> bool:
    turn, text = message.turn, message.said.text
    if turn.person.is_admin and (report_id := triage.reference_in(text)):
        queue.show(turn, report_id)
    elif job_id := taking.reference_in(text):
        actions.run(turn, "job_card" if turn.person.is_admin else "job", job_id)
    else:
        return False
    return True


def _sign_up_words(message: Received) -> bool:
    if taken := message.said.means(N_("I want to volunteer")):
        sign_up.join(message.turn)
    return taken


def _call_for_help(message: Received) -> bool:
    turn, text = message.turn, message.said.text
    if taken := distress_words.may_ask_for_help(text) and not turn.person.is_admin:
        filing.need_help(turn, text)
        route_medium(turn, message.said)
    return taken


def _place_to_follow(message: Received) -> bool:
    if (taken := followers.take_place(message)) and message.said.text:
        # A sentence may tell of more than a place, and a request may follow an address.
        arrivals.keep(message.turn, message.said, aside=len(message.said.text.split()) <= 4)
    return taken


def _region_to_follow(message: Received) -> bool:
    turn = message.turn
    is_asked = message.message_in_hand and message.message_in_hand.state is MessageState.WAITING
    if taken := not is_asked and followers.take_region(message):
        arrivals.keep(turn, message.said, aside=True)  # in case a request follows
    return taken


RULES = (
    # Commands. The last of these takes all that are left.
    Rule("SOS command", sos.take_command,
         "/sos, or a plea written as a command, from someone who is out raises an SOS."),
    Rule("help or report command", router.take_filing_command,
         "/needhelp and /sos begin a request for help, and /report a report."),
    Rule("command from the field", router.take_field_command,
         "An unknown command, or one with words, from someone lately out goes to the admins."),
    Rule("other command", router.take_command,
         "A known command is run, and an unknown one is answered with a pointer to /help."),
    # An SOS.
    Rule("false alarm", sos.take_false_alarm,
         "“I no longer need help” ends the sender's open SOS."),
    Rule("SOS", sos.take_call,
         "The SOS key, or a plea, from someone who is out raises an SOS or repeats it."),
    Rule("during an SOS", sos.take_during_sos,
         "Anything else from someone whose SOS is open goes to those who follow it."),
    # Forwarded messages. The last of these takes all that are left.
    Rule("forward to someone", forwards.take_addressed,
         "A forward that is sent as a reply, or after Talk, goes to whom it is addressed."),
    Rule("street map", street_map.take_file,
         "An admin's OpenStreetMap file, forwarded or not, is imported during any question."),
    Rule("forward as an answer", forwards.take_answer,
         "A forward may answer staff's questions, or those of a report for someone else."),
    Rule("forwarded file", forwards.take_file,
         "A file that an admin forwards is previewed for import."),
    Rule("forwarded pin", forwards.take_pin,
         "A forwarded pin places a request that was just typed in for someone else."),
    Rule("forward from the field", forwards.take_from_the_field,
         "From someone who was lately out, a forward that asks for nothing goes to the admins."),
    Rule("other forward", forwards.take_rest,
         "Any other forward is a message from its author. A call for help is filed at once."),
    # What works in the middle of any conversation.
    Rule("answer to a warning", tally_answers.take_reply,
         "One of a warning's answers, or one of any tally's sent as a reply, is counted."),
    Rule("reply", lambda message: compose.take_reply(message.turn, message.said),
         "A reply to someone's message, or the rest of an album that was passed on, goes to them."),
    Rule("resident's own phone", own_answers.take_own_phone,
         "Sharing one's own phone ties the account to the resident who has that phone."),
    Rule("about a resident", typed_outcomes.take,
         "“P12 safe” or “Mei Lin is safe”, from a caller or an admin, says how a resident is."),
    Rule("resident's answer", own_answers.take_answer,
         "“I am safe” and the like, from a resident who is checked on, say how they are."),
    Rule("help words", _help_words,
         "“I need help” or words of danger to life begin a request, and “Report” a report."),
    Rule("yes or no", confirming.take_yes_or_no,
         "A typed yes or no presses the button of the question that was just asked."),
    Rule("answer to an invitation", answers.take_answer,
         "Accept or Decline, or a bare yes or no, answers an open invitation."),
    Rule("work key", tour.take_key,
         "A key of the work keyboard, or an answer to an offer, does what it says."),
    Rule("more today key", more_today.take_key,
         "“Yes, more today” ends the sender's rest, and “No more today” keeps it."),
    Rule("tagged answer", answering.take_tagged,
         "“3B yes” answers question B at stop 3, and a photo a question that asks for one."),
    Rule("word on the work", work_results.take_words,
         "“Half done, need a pump” and the like, from a crew's leader, say how a need stands."),
    Rule("stop outcome", tour.take_outcomes,
         "“3 done” and the like close a stop of the sender's tour."),
    Rule("reading", readings.take,
         "A value from a reader, or from an admin who names the point, is a reading."),
    Rule("bare answer", answering.take_bare,
         "Words that fit the question just asked at a stop, job or point answer it."),
    Rule("location at work", _location_at_work,
         "A location that no question awaits says where someone at work, or going home, is."),
    Rule("words about a resident", errand_words.take,
         "A caller's or a crew's words about a resident or a stop are about that, and no more."),
    # Free text from volunteers who have had work, unless it may be an answer.
    Rule("words on a tour", tour.take_tour_words,
         "On a tour, a typed place says where they are, and a bare “done” gets a hint."),
    Rule("arrival at a job", tour.take_arrival,
         "“Here” from someone on their way to a job checks them in."),
    Rule("still coming", tour.take_still_coming,
         "Yes or no answers the question whether they are still coming to a job."),
    Rule("more today", more_today.take_yes_or_no,
         "Yes or no from someone who has just finished answers “More today?”."),
    Rule("answer to a message", tally_answers.take_typed,
         "One of the answers that a message offered is counted."),
    Rule("word from a keeper", updating.take_words,
         "A bare number, or “open”, “full” or “closed”, from a keeper updates their site."),
    Rule("what a site has", stock.take_lines,
         "“Water 400” from a keeper or an admin is written on a site's whiteboard. An admin "
         "is asked first about “the hall has 400 litres”, or if there is no depot."),
    Rule("words from the field", tour.take_for_admins,
         "Anything else from someone who is or was lately out goes to the admins."),
    # Conversations.
    Rule("edit of a message", hearing.take_edit,
         "An edit updates the message that it was part of."),
    Rule("edit during a question", _edit_during_question,
         "An edit of an earlier message is not taken as the answer to a later question."),
    Rule("file to import", _file_to_import,
         "An admin's file is previewed for import, unless the open question takes files."),
    Rule("nearest site", finding.take_question,
         "“Where is the shelter?”, with nothing more, asks for the nearest that is open."),
    Rule("answer", _answer,
         "Anything else that is sent during a conversation answers its question."),
    # Messages that nothing has asked for.
    Rule("reference", _reference,
         "“J3” shows that job, and “R12” shows an admin that report."),
    Rule("order to an area", typed_orders.take,
         "“Evacuate Ferryside” from an admin opens that warning's preview, and sends nothing."),
    Rule("admin's shortcut", admin_home.take_words,
         "“Check everyone”, “Tally” or “Open a shelter” from an admin opens that screen."),
    Rule("who has had what", account.take_question,
         "“Who has had water?” from an admin lists the cases, with what was delivered."),
    Rule("shelter at a place", site_editing.take_words,
         "“Open a shelter at Hill school” from an admin begins adding it there."),
    Rule("state of a site", updating.take_named,
         "“Hill school is full” from an admin updates that site."),
    Rule("sign-up words", _sign_up_words,
         "“I want to volunteer” begins signing up."),
    Rule("words about warnings", followers.take_words,
         "“Warn me if…” follows, “Stop warnings” leaves, and “Must we leave?” is answered."),
    Rule("place to follow", _place_to_follow,
         "An address or a pin, after “Which place shall I warn you about?”, is followed."),
    Rule("caller's other words", errand_words.take_rest,
         "Other words during a call are kept with the resident, and the outcome is asked for."),
    Rule("more for a message", hearing.take_more,
         "A place or an answer that a message waits for, or a word on a forward, joins it."),
    Rule("answer about a case", household_questions.take_answer,
         "Yes, no or a range of hours answers what a resident was asked about their case."),
    Rule("addition to a report", lambda message: own.take_addition(message.turn, message.said),
         "Whatever someone sends after a report, or while waiting for help, is added to it."),
    Rule("new place", lambda message: profile.take_place(message.turn, message.said),
         "A place from a volunteer becomes the place where they are."),
    Rule("offer to help", hearing.take_offer,
         "An offer is a message, and “I want to help” also begins signing up."),
    Rule("call for help", _call_for_help,
         "Words that are alarming, or ask for help, begin a request."),
    Rule("words for a tally", tally_answers.take_words,
         "Other words from someone who was asked go in the tally, and after a warning to admins."),
    Rule("resident's other words", partial(own_answers.take_unclear, keep=arrivals.keep_briefly),
         "From a resident who is asked, yes or no is an answer, and anything else is asked again."),
    Rule("region to follow", _region_to_follow,
         "A region's name alone follows it, unless it may be the place of a message that waits."),
    Rule("message", hearing.take_rest,
         "Anything else is a message, which a person will see. A greeting gets the home screen."),
)  # fmt: skip
