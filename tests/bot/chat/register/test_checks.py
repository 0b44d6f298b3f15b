"""Checking on residents: by chat, by a call and at the door, and what admins are told."""

from datetime import timedelta

import pytest

from bot.text import register_lines
from core.incidents import settings
from core.privacy import retention
from core.register import checks, residents
from storage.tables import (
    Assignment,
    AuditEntry,
    Check,
    Invitation,
    Need,
    Person,
    Report,
    Resident,
    Stop,
)
from storage.tables.register import CheckOutcome, CheckStep
from storage.values import Closure, Company, NeedKind
from tests.support import register, rows
from tests.support.register import TRUSTED, add, check_everyone, tied
from tests.support.site import at


@pytest.fixture
def olga(world):
    return world.open().region().pause().owner()


def tally(admin):
    [card] = [e for e in admin.chat.shown.values() if e.text.startswith("Residents: ")]
    return card.text


def outcomes(world):
    return [each.outcome for each in world.rows(Check)]


def test_an_admin_adds_finds_changes_and_removes_a_resident(world, olga):
    olga.forge("residents:0")
    olga.press("Add a resident")
    olga.say("Mei Lin")
    olga.say("+1 202 555 0141")
    olga.share_location(at(0.4))
    for words in ("12 Mill Lane", "oxygen", "Jun, +1 202 555 0150"):
        olga.say(words)
    assert "Priority: First" in olga.last.text
    olga.go("Back", "Find")
    olga.say("555 0141")
    olga.go("Change", "Next of kin")
    olga.say("Ada")
    assert "Next of kin: Ada" in olga.last.text
    assert world.rows(Resident)[0].position == at(0.4)
    assert "Mei" not in repr([each.model_dump() for each in world.rows(AuditEntry)])
    olga.go("Change", "Remove", "Yes, remove them")
    world.wait()
    with world.database.read() as db:
        assert residents.count(db) == 0
    assert world.rows(Resident)[0].name == ""


@pytest.mark.long
def test_chat_then_a_call_then_the_door(world, olga):
    mei = tied(world, add(world, "Mei Lin", at(0.4), phone="+12025550141"))
    rita, ana = world.volunteer("Rita", confirmed=TRUSTED), world.volunteer("Ana")
    olga.forge("residents:0")
    olga.go("Check everyone", "Town (1)", "Done", "Yes, check on them")
    [need] = world.rows(Need)
    assert (need.kind, need.closure) == (NeedKind.CHECK, None)
    assert "Are you safe?" in mei.last.text
    assert not rita.news("Can you ring")

    world.wait(11)
    assert not ana.received
    assert "Mei" not in rita.screen
    rita.press("I can ring now")
    assert "Please ring Mei Lin\n+12025550141" in rita.screen
    rita.press("not reached")
    assert "Mei" not in rita.screen
    assert "P1 Mei Lin: “no answer”, to be visited" in tally(olga)

    world.round()
    assert not ana.received  # the hold on frailty
    assert "knock on doors" in rita.last.text
    rita.press("Accept")
    world.wait()
    assert "ask for Mei Lin" in rita.screen
    rita.say("1 done")
    assert "I need to know how they are" in rita.heard
    assert outcomes(world) == [None]
    rita.tap("1 evacuated")
    rita.say("1 evacuated to the school")
    assert "Mei" not in rita.screen
    assert "1 of 1 accounted for" in tally(olga)
    assert world.rows(Check)[0].note == "to the school"
    assert world.rows(Need)[0].closure is Closure.DONE


def test_a_caller_gets_the_frailest_first_and_one_at_a_time(world, olga):
    add(world, "Abel Roy", phone="+12025550142", village="Town")
    add(world, "Mei Lin", at(0.4), "dialysis", phone="+12025550141", kin="Jun")
    rita = world.volunteer("Rita", confirmed=TRUSTED)
    check_everyone(world)
    rita.press("I can ring now")
    rita.say("P1 safe")
    assert "not been asked about that person" in rita.heard
    rita.say("safe")
    assert "Nothing is recorded yet" in rita.heard
    assert "Abel" not in rita.screen
    rita.say("p2 needs transport, two people")
    rita.say("P2 needs transport")
    assert "Please ring Abel Roy" in rita.screen
    [request] = world.rows(Report)
    assert (request.private, request.position, request.reporter_id) == (True, at(0.4), None)
    assert "Mei" not in request.text + request.place + request.title
    assert "Mei Lin, dialysis" in olga.screen  # on the request's card
    world.wait(11)
    assert "Abel" not in rita.screen
    rita.say("P1 staying")  # typed with no signal
    assert outcomes(world) == [CheckOutcome.NEEDS_TRANSPORT, CheckOutcome.STAYING]


def test_a_round_takes_the_frailest_first_and_in_pairs(world, olga):
    with world.database.write() as db:
        db.merge(world.incident).company = [Company.TO_HOMES]
    add(world, "Abel Roy", at(-0.4))
    add(world, "Mei Lin", at(0.6), "oxygen")
    rita = world.volunteer("Rita", confirmed=TRUSTED)
    check_everyone(world)
    assert not world.round()
    bao = world.volunteer("Bao", confirmed=TRUSTED)
    world.round()
    for each in (rita, bao):
        each.press("Accept")
    world.wait()
    assert all("Mei Lin" in e.screen and "Abel" not in e.screen for e in (rita, bao))
    olga.say("P2 safe")
    assert all("Abel Roy" in e.screen and "Mei" not in e.screen for e in (rita, bao))


@pytest.mark.long
def test_the_unreached_are_raised_together_tried_again_and_named_at_the_close(world, olga):
    mei = tied(world, add(world, "Mei Lin"))
    for name in ("Abel Roy", "Cy Dunn", "Di Eze"):
        add(world, name, village="Town")
    check_everyone(world)
    world.wait()
    [raised] = olga.news("Residents not reached")
    assert "Abel Roy: not reached, no place on the map, no phone" in raised.text
    assert "Di Eze" in raised.text
    world.wait(80, step=10)
    assert len(mei.news("Are you safe?")) == 2
    mei.tap("I have left home")
    mei.say("My daughter's")
    olga.say("P2")
    olga.go("Record how they are", "staying")
    assert "Residents: 2 of 4 accounted for" in tally(olga)
    with world.database.read() as db:
        lines = register_lines.summary(db, world.incident, world.clock())
    assert lines[1] == "Town: 1 of 3 accounted for (staying 1, not reached 2)."

    olga.forge("close")
    assert "Residents not accounted for: Cy Dunn, Di Eze." in olga.last.text
    olga.press("Yes, close it")
    assert "Everyone is accounted for" not in olga.screen
    [last] = olga.news("Residents never reached: 2")
    assert "Cy Dunn" in last.text
    with world.database.read() as db:
        assert residents.count(db) == 4


@pytest.mark.long
def test_a_zone_lists_who_is_inside_and_admins_hear_that_it_holds_the_check(world, olga):
    add(world, "Mei Lin", at(1), "oxygen")
    add(world, "Abel Roy", at(-1))
    add(world, "Cy Dunn", village="Town")
    rita = world.volunteer("Rita", confirmed=TRUSTED)
    world.zone(at(1))
    world.stage.settle()
    assert "Residents inside Deep water: 1\n• P1 Mei Lin" in olga.last.text
    assert "may be inside too:\n• P3 Cy Dunn" in olga.last.text
    assert "Abel" not in olga.last.text
    olga.press("Check on them")
    world.wait(12)
    assert not world.round()
    assert (
        "Mei Lin: to be visited, nobody is sent: no-entry zone"
        in olga.news("not reached:")[-1].text
    )
    assert "Mei" not in rita.screen


def test_admins_hear_once_that_doors_wait_for_a_confirmed_volunteer(world, olga):
    add(world, "Mei Lin", at(1), "oxygen")
    add(world, "Abel Roy", at(-1))
    world.volunteer("Ana")
    check_everyone(world)
    world.wait(3)
    [held] = olga.news("Waiting for you: 2")
    assert "P1 Mei Lin, oxygen" in held.text
    assert not world.round()


def test_a_residents_own_words_open_one_request(world, olga):
    mei = tied(world, add(world, "Mei Lin", at(0.4)))
    abel = tied(world, add(world, "Abel Roy", at(0.8)))
    check_everyone(world)
    mei.tap("I need help")
    abel.ask_for_help(at(0.8), "Medicine")
    world.wait()
    with world.database.write() as db:
        for person in world.rows(Person):
            checks.heard_from(db, person.id, CheckOutcome.NEEDS_HELP, world.clock())
        assert [home[1:] for home in residents.homes(db)] == [
            (each.lat, each.lon) for each in (at(0.4), at(0.8))
        ]
    assert [each.is_emergency for each in world.rows(Report)] == [True, False]
    assert "P2 Abel Roy: needs help, R2" in tally(olga)


def test_an_answer_to_a_warning_counts_before_any_check_and_files_nothing_twice(world, olga):
    mei = tied(world, resident := add(world, "Mei Lin", at(0.4)))
    mei.say("I need help")
    with world.database.write() as db:
        person_id = db.get(Resident, resident.id).person_id
        checks.heard_from(db, person_id, CheckOutcome.NEEDS_HELP, world.clock())
    assert [each.id for each in world.rows(Report)] == [world.rows(Check)[0].report_id]


def test_a_link_works_once_and_a_shared_phone_ties_nobody(world, olga):
    sam = world.person("Sam")
    for name in ("Mei Lin", "Jun Lin"):
        add(world, name, phone=f"+{sam.number}")
    sam.share_contact()
    olga.say("P1")
    olga.go("Change", "Their link")
    link = olga.last.text
    olga.open(link)
    assert not any(each.person_id for each in world.rows(Resident))
    world.person("Mei").open(link)
    sam.open(link)
    assert "has been used" in sam.heard


def test_a_home_that_is_found_later_is_visited(world, olga):
    mei = add(world, "Mei Lin", village="Town")
    check_everyone(world)
    for place in (at(0.4), at(0.9)):
        world.do(residents.change, mei.id, residents.details_of(mei).at(place))
        world.wait(1)
        assert [each.position for each in world.rows(Stop, Stop.value > 0)] == [place]
    assert world.rows(Check)[0].step is CheckStep.DOOR


@pytest.mark.long
def test_erasing_leaves_only_a_number_in_the_tally(world, olga):
    home = at(0.4321)
    mei = tied(world, add(world, "Mei Lin", home, "oxygen", address="Mill Lane", kin="Jun"))
    rita = world.volunteer("Rita", confirmed=TRUSTED)
    check_everyone(world)
    world.wait(11)
    world.round()
    rita.press("Accept")
    world.wait()
    olga.forge("remove_resident:1")
    assert "Record how they are first" in olga.heard
    mei.say("/erase")
    assert "taken off the register" in mei.heard
    mei.press("Yes, erase")
    assert "Mei" not in rita.screen
    assert "(removed from the register): not reached" in tally(olga)
    rita.say("Home safe")
    retention.enforce(world.database, world.clock())
    stored = rows.as_text(world.database)
    assert not [each for each in ("Mei", "oxygen", "Mill", "Jun", str(home.lon)) if each in stored]
    assert world.rows(Assignment)[0].ended_at


def test_a_caller_who_erases_their_data_keeps_no_resident(world, olga):
    rita = register.fill(world, olga)
    assert "Abel" in rita.screen
    rita.say("/erase")
    rita.press("Yes, erase")
    assert "Abel" not in rita.screen


@pytest.mark.long
def test_outcomes_go_after_the_incident_and_the_register_is_reviewed_yearly(world, olga):
    tied(world, add(world, "Mei Lin", at(0.4321)))
    check_everyone(world)
    world.wait(11)
    olga.say("P1 evacuated to the school")
    olga.forge("close")
    olga.press("Yes, close it")
    for days in (366, 1, 1, 1):
        world.clock.move_to(world.clock() + timedelta(days))
        retention.enforce(world.database, world.clock())
    world.stage.settle()
    assert not world.rows(Check)
    assert world.rows(Stop)[0].position != at(0.4321)
    assert world.rows(Person, Person.id == world.rows(Resident)[0].person_id)[0].telegram_id
    assert len(olga.news("yearly review")) == 1
    olga.go("Review them", "Mei Lin", "Still right")
    assert "Not reviewed for a year: 0" in olga.last.text


def test_the_report_for_the_county_names_no_resident(world, olga):
    add(world, "Mei Lin", at(0.4), "dialysis")
    world.volunteer("Ana")
    check_everyone(world)
    olga.say("P1 needs transport")
    olga.forge("situation")
    [report] = olga.news("Situation report")
    assert "Held: R1 is about someone" in report.text and "1 of 1 accounted for" in report.text
    assert "Mei" not in report.text and "dialysis" not in report.text


def test_those_whom_nobody_rang_stay_on_the_callers_list(world, olga):
    add(world, "Mei Lin", at(0.4), "oxygen", phone="+12025550141")
    add(world, "Abel Roy", at(0.6), "wheelchair", phone="+12025550142")
    add(world, "Cy Dunn", village="Town", phone="+12025550143")
    rita = world.volunteer("Rita", confirmed=TRUSTED)
    check_everyone(world)
    rita.go("I can ring now", "not reached", "Stop ringing")
    world.wait(21, step=21)
    assert [each.step for each in world.rows(Check)] == ["door", "door", "wait"]
    rita.press("I can ring now")
    world.wait()
    assert "Please ring Abel Roy" in rita.screen
    rita.press("not reached")
    rita.say("cy dunn is safe")
    assert "nobody for you to ring" in rita.heard
    assert outcomes(world) == [None, None, "safe"]


@pytest.mark.long
def test_being_evacuated_meets_a_request_for_transport_and_no_other(world, olga):
    for n, name in enumerate(("Mei Lin", "Abel Roy", "Cy Dunn", "Di Eze")):
        add(world, name, at(0.4 * n))
    olga.say("P1 needs transport, P2 needs help, P3 and P4 need transport")
    olga.say("P1 needs transport, two people")
    olga.say("P3 needs help")
    olga.say("P4 safe")
    olga.say("P1, P2 and P3 evacuated")
    assert [each.is_open for each in world.rows(Report)] == [False, True, True, True]
    assert [each.closure for each in world.rows(Need, Need.report_id == 1)] == [Closure.RESOLVED]


def test_a_crew_is_not_sent_to_the_request_that_it_opened(world, olga):
    add(world, "Mei Lin", at(0.4))
    rita = world.volunteer("Rita", confirmed=TRUSTED)
    check_everyone(world)
    world.round()
    rita.press("Accept")
    rita.say("1 needs transport")
    rita.say("Yes, more today")
    bao = world.volunteer("Bao", at(1.5), confirmed=TRUSTED)
    world.do(settings.set_paused, False)
    world.wait(1, step=0.5)
    assert [each.person_id for each in world.rows(Invitation)] == [bao.actor.person_id]


def test_outcomes_are_read_as_people_type_them_and_never_guessed(world, olga):
    for name in ("Harold Kim", "José Peña", "Ann Lee", "Ann Lee", "Cy Dunn"):
        add(world, name, village="Town")
    check_everyone(world)
    unsure = ("P5 not evacuated", "P5 safe at home?", "P5 evacuated not yet", "ann lee is safe")
    for words in (*unsure, "harold is safe", "P1 and P9 safe", "P5 safe but her son is trapped"):
        olga.say(words)
        assert "Nothing is recorded" in olga.heard, words
    assert set(outcomes(world)) == {"not_reached"}
    olga.say("Harold Kim is safe, he is at his daughter's")
    olga.say("p3 and jose pena evacuated to the school")
    olga.say("P4 isn't safe. P5 not safe")
    assert [(each.outcome, each.note) for each in world.rows(Check)] == [
        ("safe", "he is at his daughter's"),
        *[("evacuated", "to the school")] * 2,
        *[("needs_help", "")] * 2,
    ]


def test_a_held_visit_offers_more_than_lifting_its_hold(world, olga):
    add(world, "Mei Lin", at(0.4))
    check_everyone(world)
    world.wait(1)
    olga.press("The register P1")
    assert "Confirm a volunteer" in olga.last.labels
    olga.go("Record how they are", "needs transport")
    olga.say("R1")
    olga.press("Why it is held")
    assert "Send the nearest suitable crew" in olga.last.labels
