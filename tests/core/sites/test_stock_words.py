import pytest

from core.sites import stock_words
from storage.tables import NeedTemplate

KNOWN = {
    key: NeedTemplate(key=key, name=name, unit=unit)
    for key, name, unit in (
        ("medicine", "Medicine", "packs"),
        ("water", "Drinking water", "litres"),
        ("food", "Food", "meals"),
        ("own9", "Blankets", "pieces"),
    )
}


@pytest.mark.parametrize(
    "text",
    [
        "water 1400\n\nmeals 120",
        "1,400 litres of water, 120 meals.",
        "• Drinking water (litres): 1,400\n• Food (meals): 120",
        "WATER - 1400L and food 120",
        "water 1400 meals 120",
        "water 1400,meals 120",
        "agua 1.400 litros; comidas 120",
        "1 400 l d'eau et 120 repas",
        "dlo 1400 ak manje 120",
        "飲用水1400公升，食物120份",
        "饮用水：1400升、餐 120",
        "ماء ١٤٠٠، وجبات ١٢٠",
    ],
)
def test_a_whiteboard_reads_the_same_however_it_is_written(text):
    assert stock_words.read(text, KNOWN) == {"water": 1400, "food": 120}


@pytest.mark.parametrize(
    "text",
    ["water", "400", "water 40 bottles", "water 2.5", "water -5", "water +5", "water 9999999"],
)
def test_what_could_be_meant_otherwise_is_not_guessed_at(text):
    with pytest.raises(stock_words.Unread, match="The things are: Medicine"):
        stock_words.read(text, KNOWN)


def test_the_admins_own_things_are_read_by_their_names():
    assert stock_words.read("1 blanket, meds 0", KNOWN) == {"own9": 1, "medicine": 0}
