"""Who takes a message: for each row of the table, a message that it takes.

Where a lower row would take the message too, the case is chosen to show it, since that is what
makes the order matter.
"""

import pytest

from bot.chat import message_rules
from core.incidents import settings
from core.invitations import asking
from tests.support import home_work, register, sites
from tests.support.questions import ask
from tests.support.site import at

CSV = b"title,lat,lon\nFallen tree,41.98,-91.67"
FORWARDED = {"forward_origin": {"type": "hidden_user", "date": 1, "sender_user_name": "Nia"}}


def stranger(world):
    return world.person("Sam")


def admin(world):
    return world.olga


def admin_with_a_shelter(world):
    sites.add(world)
    return world.olga


def volunteer(world):
    return world.volunteer()


def with_an_old_case(world):
    sam = world.person("Sam")
    sam.ask_for_help(kind="Food")
    world.until(13, days=3)
    return sam


def on_tour(world):
    return world.on_tour()


def invited(world):
    ana = world.volunteer()
    world.do(settings.set_paused, False)
    world.person("Sam").ask_for_help()
    asking.ask_if_due(world.database, world.clock)
    world.stage.settle()
    return ana


def awaited_at_a_job(world):
    [ana] = world.crew(world.job(13, 21, people=1), "Ana")
    world.until(13)
    return ana


def leading_at_a_home(world):
    home_work.accept(world, home_work.ask(world, "A tree fell on the house"))
    return home_work.crew_at(world, home_work.open_jobs(world)[0], "Lea", "Bao")[0]


def asked_if_coming(world):
    [ana] = world.crew(world.job(20, 22, people=1), "Ana")
    world.until(19)
    return ana


def after(scene, *acts):
    """The scene's person, once they have sent these words or done these things."""

    def staged(world):
        person = scene(world)
        for act in acts:
            do(person, act)
        return person

    return staged


def do(person, act):
    person.say(act) if isinstance(act, str) else act(person)


def press(label):
    return lambda person: person.press(label)


def forward(words):
    return lambda person: person.forward(words)


def reply(words):
    return lambda person: person.reply(person.last, words)


def edit_first(words):
    return lambda person: person.edit_text(person.chat.history[0].id, words)


def locate(person):
    person.share_location(at(0.2))


def upload(person):
    person.upload("reports.csv", CSV)


def forward_file(person):
    document = person._store("document", CSV) | {"file_name": "reports.csv", "file_size": len(CSV)}
    person.send("(file)", document=document, caption="people trapped, help", **FORWARDED)


def forward_contact(person):
    contact = {"phone_number": "+12025550177", "first_name": "Nia"}
    person.send("(contact)", contact=contact, **FORWARDED)


def file_report(person):
    person.report(at(3))


def ask_for_another(person):
    person.say("/needhelp")
    person.tap("For someone else")
    person.say("behind the mill")
    person.tap("Trapped")


def asked_a_question(world):
    ask(world, "welfare")
    return after(on_tour, "1 done")(world)


def admin_with_a_point(world):
    world.point()
    return world.olga


def admin_with_a_message(world):
    world.on_tour().say("The bridge is shaky")
    return world.olga


def warned(world):
    (sam := stranger(world)).say("/follow")
    sam.press("Town")
    world.olga.say("/warn")
    world.olga.go("Town", "Done", "Get ready", "Nothing more", "Send it")
    world.wait()
    return sam


def asked_with_a_message(world):
    ana = world.on_tour()
    world.olga.say("/message")
    world.olga.press("All volunteers")
    world.olga.say("Have you eaten?")
    world.olga.go("Ask for an answer", "Yes, No", "Send it")
    return ana


def keeper(world):
    return sites.keeper(world, sites.add(world))


def finished(world):
    world.do(settings.set_paused, False)
    return after(on_tour, "1 done 2 done 3 done")(world)


def on_the_register(world):
    mei = world.person("Mei")
    register.add(world, phone=f"+{mei.number}")
    return mei


def admin_with_a_resident(world):
    register.add(world)
    return world.olga


def ringing(world):
    register.add(world, phone="+12025550141")
    rita = world.volunteer("Rita", confirmed=register.TRUSTED)
    register.check_everyone(world)
    rita.press("I can ring now")
    return rita


def checked_on(world):
    mei = register.tied(world, register.add(world))
    register.check_everyone(world)
    return mei


in_distress = after(on_tour, "SOS")
signing_up = after(stranger, "/start join")
asked_for_a_phone = after(stranger, lambda sam: sam.ask_for_help(), press("phone"))

# The row, who writes, what they send, and words of the answer.
CASES = [
    ("SOS command", on_tour, "/sos", "SOS"),
    ("help or report command", on_tour, "/report fallen tree", "Where are you?"),
    ("command from the field", on_tour, "/tour is too long", "passing that to the coordinators"),
    ("other command", in_distress, "/help", "/needhelp – ask for help"),
    ("false alarm", in_distress, "I no longer need help", "SOS"),
    ("SOS", in_distress, "SOS", "SOS"),
    ("during an SOS", in_distress, "1 done", "On its way with your SOS"),
    ("during an SOS", after(in_distress, "/talk"), forward("Wait"), "On its way with your SOS"),
    ("forward to someone", after(volunteer, "/talk"), forward("Help, trapped"), "On its way to"),
    ("street map", admin, lambda person: person.upload("town.osm.pbf", b"<html>"), "a web page"),
    ("forward as an answer", after(admin, "/report"), forward_file, "Please answer this"),
    ("forward as an answer", asked_for_a_phone, forward_contact, "Added to R"),
    ("forwarded file", admin, forward_file, "reports.csv"),
    ("forwarded pin", after(stranger, ask_for_another), forward(at(1)), "Added to R"),
    ("forward from the field", on_tour, forward("1 done"), "passing that to the coordinators"),
    ("other forward", on_tour, forward("Help, we are trapped"), "reference is R"),
    ("other forward", after(stranger, file_report), forward("An oak"), "what you forwarded"),
    ("answer to a warning", warned, "I am safe", "I have noted: Safe"),
    ("reply", admin_with_a_message, reply("Report"), "On its way to Ana"),
    ("resident's own phone", on_the_register, lambda mei: mei.share_contact(), "You are on the"),
    ("about a resident", admin_with_a_resident, "P1 needs help", ": needs help"),
    ("resident's answer", checked_on, "I need help", "Your reference is R"),
    ("help words", signing_up, "I need help", "Answer three questions"),
    ("yes or no", after(on_tour, "/withdraw"), "Yes", "Your tour has ended"),
    ("yes or no", after(volunteer, lambda ana: ana._world.round(), "/erase"), "Yes", "is erased"),
    ("answer to an invitation", invited, "Yes", "Your tour in"),
    ("work key", after(on_tour, "/report"), "My tour", "Stop"),
    ("more today key", finished, "No more today", "go home safely"),
    ("tagged answer", asked_a_question, "2 done\n2A no", "Saved for Stop 2"),
    ("word on the work", leading_at_a_home, "1 done", "Cut a tree: done"),
    ("stop outcome", asked_a_question, "2 done", "Stop 2, A."),
    ("stop outcome", after(on_tour, "/report"), "1 done", "Stop 1"),
    ("reading", admin_with_a_point, "Bridge 2.1", "2.1"),
    ("bare answer", asked_a_question, "Yes", "Saved for Stop 1"),
    ("location at work", on_tour, locate, ""),
    ("words about a resident", ringing, "she needs a lift", "P1: needs transport"),
    ("words on a tour", on_tour, "done", "To close a stop"),
    ("arrival at a job", awaited_at_a_job, "Here", "checked in"),
    ("still coming", asked_if_coming, "Yes", "We are counting on you"),
    ("more today", finished, "Yes", "I will look for work"),
    ("answer to a message", asked_with_a_message, "yes", "I have noted: Yes"),
    ("word from a keeper", keeper, "42", "42 of 100"),
    ("what a site has", keeper, "water 400", "Which site?"),
    ("words from the field", on_tour, "I want to volunteer", "passing that to the coordinators"),
    ("edit of a message", after(stranger, "An oak"), edit_first("An elm"), "I have updated"),
    ("edit during a question", after(stranger, "Hi", "/start join"), edit_first("No"), "an edit"),
    ("file to import", after(admin, "/message"), upload, "reports.csv"),
    ("nearest site", stranger, "Where is the shelter?", "no shelter near you"),
    ("answer", signing_up, "J1", "Please press one of the buttons"),
    ("answer", after(on_tour, "/report"), locate, "What is it?"),
    ("reference", after(admin, file_report), "R1", "R1"),
    ("order to an area", admin, "Evacuate town now", "LEAVE NOW: Town"),
    ("admin's shortcut", admin, "open a shelter", "What kind of site"),
    ("who has had what", admin, "who has had water?", "No delivery has been recorded"),
    ("shelter at a place", admin, "open a shelter at Hill school", "Where is it?"),
    ("state of a site", admin_with_a_shelter, "the school is full", "Shelter: full"),
    ("sign-up words", after(stranger, file_report), "I want to volunteer", "18 or over"),
    ("words about warnings", stranger, "Warn me if we must evacuate", "Which place"),
    ("place to follow", after(volunteer, "/follow"), locate, "You follow"),
    ("caller's other words", ringing, "Son comes at five", "How are they?"),
    ("more for a message", after(volunteer, "An oak"), locate, "added that to your message"),
    ("answer about a case", with_an_old_case, "yes", "stays on the list"),
    ("addition to a report", after(volunteer, file_report), locate, "Added to R"),
    ("new place", volunteer, locate, "I have moved your place"),
    ("offer to help", stranger, "I want to help", "18 or over"),
    ("call for help", stranger, "We are trapped", "Answer three questions"),
    ("words for a tally", warned, "The dog will not come", "sending it to the coordinators"),
    ("resident's other words", checked_on, "Good morning", "Are you safe?"),
    ("region to follow", stranger, "town", "You follow: Town"),
    ("message", stranger, "The dog will not come", "A person will read it"),
]


def test_the_cases_are_the_rows_in_their_order():
    assert [*dict.fromkeys(case[0] for case in CASES)] == [row.name for row in message_rules.RULES]


@pytest.mark.parametrize(("row", "scene", "message", "answer"), CASES, ids=[c[0] for c in CASES])
def test_the_row_takes_its_message(world, monkeypatch, row, scene, message, answer):
    world.olga = world.three_stops().pause().owner()
    person, takers = scene(world), []

    def watched(rule):
        def take(received):
            if taken := rule.take(received):
                takers.append(rule.name)
            return taken

        return rule._replace(take=take)

    monkeypatch.setattr(message_rules, "RULES", [watched(rule) for rule in message_rules.RULES])
    do(person, message)
    assert takers == [row]
    assert answer in person.heard
