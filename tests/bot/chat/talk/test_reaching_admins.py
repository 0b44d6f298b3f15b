"""Muster says that the coordinators have a message only if one can be reached."""

import pytest

from bot.drill.standin.limits import bad
from bot.telegram import downloads
from config.errors import Refused
from core import attachments
from core.authority import COMMAND_LINE, Forbidden
from core.privacy import erasure
from storage.tables import FieldFile, OutboxRow, Report, Visit

JPEG = b"\xff\xd8\xff and the rest"


@pytest.fixture
def owner(world):
    world.expects_refusals = True
    return world.three_stops().pause().owner()


def block(owner, known):
    if known:
        owner.block_bot()
    else:
        owner.chat.open_to_bot = False


@pytest.mark.long
@pytest.mark.parametrize("known", [True, False])
def test_an_sos_that_reaches_no_admin_says_so_and_waits_for_one(world, owner, known):
    ana, bao, cem = world.at_a_job("Ana", "Bao", "Cem")
    block(owner, known)
    bao.say("SOS I fell")
    assert (
        "No coordinator was reached" in bao.last.text and "Ring the coordinator on" in bao.last.text
    )
    assert "is sent" not in bao.screen and ana.news("SOS from Bao")
    world.wait()
    assert cem.news("SOS from Bao")  # with no admin to wait for, it widens at once
    bao.say("my leg is broken")
    assert "cannot reach any coordinator" in bao.heard

    owner.say("/help")
    assert "I take it" in owner.news("🆘 SOS from Bao")[0].labels
    assert len(owner.news("From Bao")) == 1


def test_an_sos_whose_card_is_held_up_is_not_called_sent_until_it_is(world, owner):
    ana = world.on_tour()
    world.telegram.ask_to_wait("sendMessage", 400, owner.id)
    ana.say("SOS")
    world.wait()
    assert "has reached nobody yet" in ana.last.text and "ring" in ana.last.text
    assert "is sent" not in ana.screen


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("way", ["loose words", "an outcome", "Talk", "Talk from home"])
def test_other_words_that_reach_no_admin_say_so_and_wait_for_one(world, owner, way, known):
    ana = world.volunteer() if way == "Talk from home" else world.on_tour()
    block(owner, known)
    if way.startswith("Talk"):
        ana.say("/talk")
    ana.say("1 unsafe " * (way == "an outcome") + "the dam leaks")
    assert "cannot reach any coordinator" in ana.heard and "Ring the coordinator on" in ana.heard
    assert ("No coordinator was reached" in ana.heard) != known
    world.wait(30, step=30)
    owner.set_membership(owner.chat, present=True)
    [words] = owner.news("the dam leaks")
    assert "Sent at 12:00" in words.text


def test_words_that_wait_for_an_admin_are_erased_with_their_author(world, owner):
    ana = world.on_tour()
    owner.block_bot()
    ana.send_photo("my own house")
    assert world.rows(FieldFile) and any("own house" in e.payload for e in world.rows(OutboxRow))
    world.do(erasure.erase, actor=ana.actor)
    assert not world.rows(FieldFile)
    assert not any("own house" in each.payload for each in world.rows(OutboxRow))


@pytest.mark.long
def test_a_crewmate_who_was_not_reached_is_named(world, owner):
    ana, bao = world.at_a_job("Ana", "Bao")
    ana.tap("Talk")
    ana.press("To the crew")
    bao.chat.open_to_bot = False
    ana.say("come down now")
    assert ana.news("Your message did not reach Bao")


@pytest.mark.long
def test_a_forbidden_voice_note_takes_nothing_with_it_and_its_cause_is_named(world, owner):
    owner.forbid_voice_notes()
    sam, ana = world.person("Sam"), world.on_tour()
    sam.ask_for_help()
    sam.send_voice()
    sam.send_photo()
    ana.send_video_note()
    world.wait(0.5)
    assert [each.medium for each in owner.received if each.medium] == ["photo"]
    assert len(owner.news("Your Telegram account forbids voice notes")) == 2
    assert ana.news("Please type it too") and sam.news("Please type it too")


@pytest.mark.long
def test_a_part_that_telegram_refuses_is_named_with_its_reason(world, owner):
    world.expects_errors, ana = True, world.on_tour()

    def refuse_photos(method, request):
        if method == "sendPhoto":
            raise bad("PHOTO_INVALID_DIMENSIONS")

    world.tamper = refuse_photos
    ana.send_photo("the bridge")
    world.wait(0.5)
    assert owner.news("the bridge") and "photo_invalid_dimensions" in owner.last.text.lower()


def test_a_photo_captioned_with_an_outcome_is_passed_on_and_kept(world, owner):
    ana = world.on_tour()
    ana.send_photo("2 unsafe bank collapsing", JPEG, media_group_id="1")
    ana.send_photo("", b"<script>", media_group_id="1")
    ana.send_photo("1 done")
    assert owner.news("is unsafe") and [e.medium for e in owner.received].count("photo") == 3

    [visit] = world.rows(Visit, Visit.number == 2)
    [report] = world.rows(Report, Report.stop_id == visit.stop_id)
    with world.database.read() as db:
        found = attachments.of_report(db, COMMAND_LINE, report.id)
        assert [each.words for each in found] == ["bank collapsing"] * 2
        assert len(attachments.from_the_field(db, COMMAND_LINE, 10)) == 3
        assert attachments.find(db, COMMAND_LINE, found[0].key) == found[0]
        with pytest.raises(Forbidden):
            attachments.find(db, ana.actor, found[0].key)
        with pytest.raises(Refused, match="no longer kept"):
            attachments.find(db, COMMAND_LINE, "field-" + "9" * 30)
    fetched = {downloads.fetch(world.stage.settings, each.file_id) for each in found}
    assert fetched == {(JPEG, "image/jpeg"), (b"<script>", downloads.UNKNOWN)}
    with pytest.raises(Refused, match="no longer kept"):
        downloads.fetch(world.stage.settings, "photo999")
