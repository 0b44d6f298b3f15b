"""Which needs a request's words name, and what a leader's words say of the work."""

import pytest

from config.defaults import EQUIPMENT
from core.home_work import typed_word
from core.needs import words

NAMED = {
    "pump": """cellar is full of water | Water in the basement | la cave est pleine d'eau |
        el sótano está inundado | kay la plen dlo | 地下室淹水了 | القبو مليء بالماء""",
    "mud": """MUD everywhere | la maison est pleine de boue | la casa está llena de lodo |
        kay la plen labou | 家裡都是淤泥 | البيت مليء بالطين""",
    "roof": """our roof is leaking | need a tarp on the roof | le toit est arraché |
        se voló el techo | do kay la ap koule | 屋頂漏水 | السقف يسرب""",
    "tree": """tree on the house | un arbre est tombé | un árbol cayó sobre la casa |
        yon pyebwa tonbe sou kay la | 樹倒了 | سقطت شجرة على البيت""",
    "medicine": """out of insulin | my insulin pump is empty | besoin de médicaments |
        necesito insulina | mwen bezwen medikaman | 需要胰島素 | أحتاج دواء |
        we need insulin thanks""",
    "welfare": """please check on my mother | sans nouvelles de ma mère | no sé nada de mi madre |
        mwen pa gen nouvèl manman m | 聯絡不上我媽媽 | أريد الاطمئنان على أمي""",
    "water": "no drinking water | pas d'eau potable | sin agua | nou bezwen dlo | 缺水 | نحتاج ماء",
    "water pump": "The cellar is flooded, and we have no drinking water",
    "mud roof": "Thanks for the pump. Mud in the hall, and a hole in the roof",
    "": """we are on the roof | clinging to a tree | tres niños encima de la casa | mudslide |
        c'est très urgent, le pont est tombé | the car is stuck in the mud | the roof is fine |
        thank you for clearing the mud | the water is rising | أنا من فلسطين""",
}


@pytest.mark.parametrize("kinds", NAMED)
def test_the_needs_that_words_name(kinds):
    texts = [each.strip() for each in NAMED[kinds].split("|")]
    assert {each: " ".join(words.needs_in(each)) for each in texts} == dict.fromkeys(texts, kinds)


SAID = {
    "done": "Done | all finished, thanks | c'est fini | terminado | nou fini | 做完了 | انتهينا",
    "partly": """Half done, need a pump tomorrow | not finished | done for today | not done |
        done, but the back room is still wet | need a ladder tomorrow | à moitié fait | pas fini |
        a medias | poko fini | 做了一半 | 還沒完成 | لم ننته""",
    "nobody_home": """Nobody home | il n'y a personne | no hay nadie | pa gen moun | 沒人在家 |
        لا أحد في البيت""",
    "beyond_us": "beyond us | ça nous dépasse | nos supera | sa depase nou | 做不了 | فوق طاقتنا",
    "1 done 2 nobody_home": "1 done, 2 nobody home | 1. done\n2. nobody in | 1 done 2 nobody home",
    "2 done": "done 2 | 2完成 | #2 finished",
    "1 done 2 partly": "1 finished, 2 tomorrow | 1 done; 2 half done, 3 more people tomorrow",
    "": """we will be done by four | is it done? | half an hour late | need a pump | almost there |
        Bao is done with lunch | nothing is done | see you tomorrow""",
}


@pytest.mark.parametrize("said", SAID)
def test_what_a_leaders_words_say(said):
    def read(text):
        return " ".join(f"{e.number or ''} {e.outcome}".strip() for e in typed_word.read(text))

    texts = [each.strip() for each in SAID[said].split("|")]
    assert {each: read(each) for each in texts} == dict.fromkeys(texts, said)


def test_the_equipment_that_words_ask_for():
    text = "half done, no need for the ladder, bring a pump and une tronçonneuse"
    assert typed_word.equipment_in(text, EQUIPMENT) == ["pump", "chainsaw"]
