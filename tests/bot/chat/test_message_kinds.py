"""Every kind of message that Telegram has: media, albums, edits, forwards and rich text."""

import pytest

from bot.drill.standin.phone import MEDIA
from storage.tables import Addition, Assignment, Report, Sos, Visit, Volunteer
from tests.support.site import TOWN, at


@pytest.fixture
def owner(world):
    return world.three_stops().pause().owner()


def media(phone):
    return [each.medium for each in phone.received if each.medium]


def requests(world):
    return world.rows(Report, Report.private)


@pytest.mark.long
def test_every_medium_and_every_kind_of_words_goes_with_an_sos(world, owner):
    ana = world.on_tour()
    ana.say_richly("SOS at the school", "three people trapped")
    assert "SOS at the school\nthree people trapped" in owner.last.text
    for medium in MEDIA:
        ana.send_medium(medium)
    ana.send_photo()
    ana.upload("list.pdf", b"%PDF")
    assert media(owner) == [*MEDIA, "photo", "document"]

    ana.share_venue(at(1), "Oak Care Home", "22 Oak Road")
    assert f"Oak Care Home, 22 Oak Road {at(1)}" in owner.last.text
    ana.send("(contact)", contact={"phone_number": "+12025550123", "first_name": "Mum"})
    assert "Mum +12025550123" in owner.last.text
    tasks = [{"id": 1, "text": "rope"}, {"id": 2, "text": "stretcher"}]
    ana.send("(checklist)", checklist={"title": "Bring", "tasks": tasks})
    assert "Bring\nrope\nstretcher" in owner.last.text
    link = {"type": "text_link", "offset": 0, "length": 4, "url": "https://example.org/m"}
    ana.send("here", text="here", entities=[link])
    assert "here https://example.org/m" in owner.last.text
    ana.send("(story)", story={"chat": ana.chat.json, "id": 1})
    assert "Forwarded" in owner.last.text and "with your SOS" in ana.last.text


def test_a_rich_message_gives_its_lists_tables_and_pictures(world, owner):
    ana = world.on_tour()
    item = {"label": "•", "blocks": [{"type": "paragraph", "text": "two children"}]}
    cells = [[{"text": text, "align": "left", "valign": "top"} for text in ("floor", "3")]]
    photos = [[ana._store("photo", b"") | {"width": 9, "height": 9}] for _ in range(2)]
    blocks = [
        {"type": "list", "items": [item]},
        {"type": "table", "cells": cells},
        {"type": "collage", "blocks": [{"type": "photo", "photo": each} for each in photos]},
    ]
    ana.send("(rich)", rich_message={"blocks": blocks})
    assert owner.news("• two children\nfloor | 3") and media(owner) == ["photo"] * 2
    assert len(ana.replies) == 1


@pytest.mark.long
def test_an_album_is_one_message_wherever_it_goes(world, owner):
    ana, bao = world.at_a_job("Ana", "Bao")

    def answers_to_an_album(phone, caption=""):
        before = len(phone.received)
        phone.send_album(3, caption)
        return [each.text for each in phone.received[before:]]

    ana.tap("Talk")
    ana.press("To the crew")
    [answer] = answers_to_an_album(ana, "the north wall")
    assert "the crew (Bao)" in answer and len(bao.news("the north wall")) == 1
    assert (media(bao), media(owner)) == (["photo"] * 3, [])

    assert len(answers_to_an_album(ana)) == 1 and len(media(owner)) == 3
    assert len(owner.news("From Ana")) == 1
    [answer] = answers_to_an_album(bao, "SOS the wall fell")
    assert "Your SOS is sent" in answer and len(media(owner)) == 6

    sam, tia = world.person("Sam"), world.person("Tia")
    sam.ask_for_help()
    assert len(answers_to_an_album(sam)) == 1
    tia.send_album(3, "I need help")
    tia.tap("I am there")
    tia.share_location(at(1))
    tia.tap("Trapped")
    kept = [each.report_id for each in world.rows(Addition) if each.medium]
    assert [kept.count(each.id) for each in requests(world)] == [3, 3]


@pytest.mark.long
def test_an_edit_that_changes_the_words_is_read_and_a_reaction_is_not(world, owner):
    ana = world.on_tour()
    photo, outcome = ana.send_photo("the bank"), ana.say("1 done")
    ana.edit_text(outcome, "1 unsafe")
    assert owner.news("is unsafe") and world.rows(Visit, Visit.number == 1)[0].outcome == "unsafe"
    ana.edit_caption(photo, "SOS I fell")
    assert "SOS I fell" in owner.last.text and "Your SOS is sent" in ana.last.text
    assert media(owner) == ["photo"]
    ana.tap("I no longer need help")
    for message in (photo, outcome):
        ana.react(message)
        assert not ana.replies
    world.until(12, days=4)
    ana.react(photo)
    assert [bool(each.ended_at) for each in world.rows(Sos)] == [True]


@pytest.mark.long
def test_an_edit_goes_where_its_message_went_and_answers_no_later_question(world, owner):
    ana, bao = world.at_a_job("Ana", "Bao")
    ana.tap("Talk")
    ana.press("To the crew")
    said = ana.say("meet at the gate")
    ana.edit_text(said, "meet at the church")
    assert "Edited: meet at the church" in bao.last.text and "church" not in owner.screen

    sam = world.person("Sam")
    hello = sam.say("hello")
    sam.say("/start join")
    sam.press("Yes, I am 18")
    sam.edit_text(hello, "hullo")
    assert "do not take an edit as an answer" in sam.last.text
    sam.edit_text(hello, "SOS we are trapped")
    world.wait()
    assert "we are trapped" in owner.screen


@pytest.mark.long
def test_what_is_forwarded_is_never_the_forwarders_place_key_or_sos(world, owner):
    ana = world.on_tour()
    for words in ("1 done", "Withdraw", "/erase", "I am at 23.70000, 120.40000"):
        ana.forward(words)
        assert f"Forwarded from someone else: {words}" in owner.last.text
    assert not any(each.outcome for each in world.rows(Visit))
    ana.forward("SOS my mother is trapped at the mill")
    world.wait()
    assert not world.rows(Sos) and [each.second_hand for each in requests(world)] == [True]

    ana.forward(at(3))
    ana.tap("SOS")
    assert "🆘 SOS from Ana" in owner.last.text and str(at(3)) not in owner.last.text
    ana.forward(at(2))
    ana.forward("I no longer need help")
    assert world.rows(Assignment)[0].shared is None and not world.rows(Sos)[0].ended_at


def test_a_forwarded_pin_places_only_someone_elses_request(world, owner):
    for who, placed in (("I am there", None), ("For someone else", at(2))):
        sam = world.person("Sam")
        sam.say("/needhelp")
        sam.tap(who)
        sam.forward(at(2))
        if not placed:
            assert "have not taken it as yours" in sam.last.text
            sam.say("behind the mill")
        sam.tap("Trapped")
        sam.forward(at(1))
        assert requests(world)[-1].position == placed
    tia = world.person("Tia")
    tia.reach_place_question()
    tia.forward(at(2))
    assert "have not taken it as your answer" in tia.last.text


@pytest.mark.long
def test_only_a_live_location_moves(world, owner):
    tia = world.person("Tia")
    tia.reach_place_question()
    old = tia.send("(pin)", location={"latitude": TOWN.lat, "longitude": TOWN.lon})
    tia.edit(old, location={"latitude": at(2).lat, "longitude": at(2).lon})
    tia.finish_sign_up()
    assert world.rows(Volunteer)[0].position == TOWN

    world.round()
    tia.press("Accept")
    live = tia.share_location(at(0.1), live=True)
    tia.move_live_location(live, at(0.4))
    tia.react(old)
    world.wait()
    assert world.rows(Assignment)[0].shared == [at(0.4).lat, at(0.4).lon]


def test_an_automatic_message_is_no_sign_of_life_and_a_service_message_gets_no_answer(world, owner):
    ana = world.on_tour()
    world.wait(61, step=61)
    assert "Are you all right?" in ana.last.text
    ana.send(
        "(pins a message)", poll_option_deleted={"option_persistent_id": "1", "option_text": "a"}
    )
    assert not ana.replies
    ana.send("away", text="away", is_from_offline=True)
    world.wait(11, step=11)
    assert owner.news("No word from Ana")
