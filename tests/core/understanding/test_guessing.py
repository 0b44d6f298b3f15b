"""Guesses by the shipped model and the word lists."""

import numpy as np
import pytest

from core.understanding import features, model
from core.understanding.guessing import Correction, guess
from core.understanding.headcount import people_in
from storage.values import MessageKind, NeedKind, Urgency


def one(text, corrections=()):
    return guess([text], corrections)[0]


@pytest.mark.parametrize(
    ("text", "kind", "needs"),
    [
        ("the storm took our roof and we have nowhere to stay", "request", "shelter"),
        ("my kids have had nothing to eat since monday", "request", "food"),
        ("grandpa ran out of his heart pills", "request", "medical"),
        ("nous n'avons plus d'eau potable depuis hier", "request", "water"),
        ("necesitamos comida para los niños por favor", "request", "food"),
        ("Tanpri nou bezwen dlo ak manje nan Jakmèl", "request", "water food"),
        ("我们家没有水也没有食物了", "request", "water food"),
        ("نحتاج خيمة لعائلتي", "request", "shelter"),
        ("the road by the school is blocked, a tree is down", "report", "infrastructure"),
        ("la route est coupée devant la gare", "report", "infrastructure"),
        ("I have a truck and can help tomorrow", "offer", ""),
        ("tengo una camioneta y puedo llevar gente", "offer", ""),
        ("我有卡車可以當志工", "offer", ""),
        ("what time is the game tomorrow", "other", ""),
        ("", "other", ""),
        ("?!", "other", ""),
    ],
)
def test_kind_and_needs(text, kind, needs):
    read = one(text)
    assert (read.kind, read.is_danger) == (kind, False)
    assert {*needs.split()} <= {*read.needs}
    assert read.urgency == (Urgency.REQUEST if kind == "request" else Urgency.REPORT)


@pytest.mark.parametrize(
    "text",
    [
        "HELP",
        "🆘",
        "thanks, I have a truck but I am trapped in it",
        "on est coincés",
        "我們被困在二樓",
        "نحن تحت الأنقاض",
        "a man with a gun is at our door please help us",
        "nice day. " * 300 + "she is not breathing",
    ],
    ids=lambda text: text[-30:],
)
def test_the_word_lists_win_whatever_was_taught(text):
    read = one(text, [Correction(text, MessageKind.OTHER)])
    assert (read.kind, read.is_danger, read.urgency) == ("request", True, Urgency.EMERGENCY)
    assert NeedKind.RESCUE in read.needs


def test_a_few_stray_words_raise_no_alarm():
    assert not one("the blue door").is_danger and one("my son is under the house").is_danger


def test_violence_is_a_danger_whoever_tells_of_it():
    read = one("heard gunshots near the market")
    assert read.is_danger and NeedKind.SECURITY in read.needs


def test_only_a_bare_greeting_is_one():
    bare = ["Hi!", "thank you so much 🙏", "Merci à tous", "mèsi anpil", "謝謝大家", "شكراً", "👍"]
    more = [
        "hi we need water",
        "hello??",
        "thanks 0412 345 678",
        "🙏",
        "hi 🔥",
        "你好救命",
        "all",
        "",
    ]
    assert [text for text in bare + more if one(text).is_greeting] == bare


def test_asking_how_things_stand():
    asks = [
        "Is anyone coming?",
        "quelqu'un vient ?",
        "¿cuándo llegan?",
        "有人会来吗？",
        "متى يصل الفريق؟",
    ]
    others = ["we need water", "is the shop open?", "I can come tomorrow"]
    assert [text for text in asks + others if one(text).asks_status] == asks


@pytest.mark.parametrize(
    ("text", "people"),
    [
        ("roof is gone, two kids here", 2),
        ("3 adults and 2 children", 5),
        ("5 people, 2 kids", 5),
        ("family of four at 12 Oak St", 4),
        ("1,500 people in the camp", 1500),
        ("nous sommes 7", 7),
        ("beaucoup de personnes", None),
        ("somos seis", 6),
        ("nou gen de timoun", 2),
        ("我们有二十三个人", 23),
        ("一家五口", 5),
        ("نحن ٦ أشخاص", 6),
        ("we are 3 days without water", None),
        ("on est une famille", None),
        ("call 5551234567 people are hurt", None),
    ],
)
def test_people_are_counted(text, people):
    assert people_in(text) == people


def test_a_phone_is_found_and_odd_text_is_read():
    read = one("4 of us \ud800\x00 need water, ring +509 3412 5678 " + "x" * 1_000_000)
    assert (read.people, read.phone) == (4, "+50934125678")


def test_corrections_teach_a_local_word_and_erasing_them_undoes_it():
    texts = ["the bowser for Kestrel Close", "bowser to Mill Road"]
    before = guess(texts)
    lessons = ["bowser to Mill Lane", "no bowser came today", "bowser wanted, Dock Road"]
    far, near = guess(
        texts, [Correction(e, MessageKind.REQUEST, (NeedKind.WATER,)) for e in lessons]
    )
    assert before[0].kind == "other" and NeedKind.WATER not in before[1].needs
    assert far.kind == near.kind == "request" and NeedKind.WATER in near.needs
    assert guess(texts) == before


@pytest.mark.parametrize("kind", [MessageKind.OTHER, MessageKind.OFFER])
def test_wrong_corrections_do_not_hide_a_plain_request(kind):
    wrong = [Correction(f"we need water and food at house {n}", kind) for n in range(50)]
    assert one("we need water and food", wrong).kind == "request"


def test_the_weights_are_small_credited_and_made_for_these_labels():
    assert model.WEIGHTS.stat().st_size < 3_000_000
    with np.load(model.WEIGHTS, allow_pickle=False) as file:
        assert tuple(file["labels"]) == model.LABELS
        assert "Robert Munro" in str(file["credit"])


def test_a_few_wrong_corrections_do_not_hide_a_faint_request():
    text = "the cellar has filled up and I cant manage"
    found = features.of(text)
    assert model.shipped().score(found)[0] < 0 and one(text).kind == "request"
    wrong = [Correction(f"{text} {end}", MessageKind.OTHER) for end in "abcde"]
    assert one(text, wrong).kind == "request"
