import pytest

from config.language import _, speaking
from storage.tables import Visit, Volunteer
from storage.values import Outcome


def said(code, sentence):
    with speaking(code):
        return _(sentence)


@pytest.mark.long
def test_each_is_spoken_to_in_their_own_language_and_can_change_it_while_signing_up(world):
    owner = world.three_stops().pause().owner()
    world.telegram.language = "fr-CA"
    ana = world.person("Ana")
    ana.say("/start join")
    assert said("fr", "Are you 18 or over, and do you agree?") in ana.heard
    ana.go("🌐", "Kreyòl")
    assert said("ht", "Are you 18 or over, and do you agree?") in ana.heard
    assert said("ht", "I need help") in str(ana.chat.commands)
    ana.language = "ht"
    ana.sign_up()
    assert world.rows(Volunteer) and world.round()
    ana.say(said("ht", "Accept"))
    assert said("ht", "My tour") in str(ana.chat.keys)

    ana.say("/language")
    ana.press("العربية")
    assert said("ar", "My tour") in str(ana.chat.keys)
    ana.say(f"١ {said('ar', 'unsafe')}")
    ana.say("２ done")
    assert {each.outcome for each in world.rows(Visit)} >= {Outcome.UNSAFE, Outcome.DONE}
    ana.say("النجدة")
    assert "SOS from Ana" in owner.last.text and ana.replies[0].text.startswith("\u200f")


def test_a_call_is_one_message_in_several_languages_and_the_first_serves_strangers(world):
    owner = world.three_stops().pause().owner()
    group = owner.add_bot_to_group("Neighbours")
    owner.press("Post calls there")
    owner.say("/call")
    owner.go("Languages of calls", "English")
    assert "one language at least" in owner.heard
    owner.go("Español", "繁體中文", "English", "Post a call", "Post it")
    [call] = group.history
    assert call.labels == [said(code, "I can help") for code in ("es", "zh_Hant")]
    assert "Volunteers needed" not in call.text and call.text.count("?start=join") == 2

    world.telegram.language = "de"
    (visitor := world.person("Vera")).say("/start")
    assert said("es", "I need help") in visitor.replies[-1].labels
