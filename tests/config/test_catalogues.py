"""The catalogues that come with Muster, and a deployment's own."""

import pytest

from bot.chat.engine import commands, work_keyboard
from bot.chat.engine.turn import Input
from bot.text import extract_messages, terms
from config import catalogues
from config.language import _, directed, ngettext, speaking
from storage.formats.clock_times import read_times
from storage.text import fold
from storage.values import Role

CODES = ("ar", "es", "fr", "ht", "zh_Hans", "zh_Hant")


@pytest.fixture(scope="module")
def wanted():
    return {each.id for each in extract_messages.template() if each.id}


@pytest.fixture
def own(tmp_path):
    catalogues.use_folder(tmp_path)
    yield tmp_path
    catalogues.use_folder(None)


@pytest.mark.parametrize("code", CODES)
def test_every_sentence_is_translated_with_its_placeholders(code, wanted):
    """After changing a sentence, run `python -m bot.text.extract_messages`, and translate it."""
    assert not list(catalogues.faults(code))
    assert {each.id for each in catalogues.merged(code) if each.id} == wanted


@pytest.mark.parametrize("code", CODES)
def test_keys_can_be_told_apart_and_menus_fit(code):
    keys = [
        value for name, value in vars(work_keyboard).items() if name.isupper() and name[0] != "_"
    ]
    keys = [each for each in keys if isinstance(each, str)] + ["Accept", "Decline", "Yes", "No"]
    with speaking(code):
        for key in keys:
            assert [each for each in keys if Input(_(key)).means(each)] == [key]
        for outcome, label in terms.OUTCOMES.items():
            for typed in (_(label), _(label).upper(), fold(_(label)), label):
                assert work_keyboard.read_outcomes(f"12 {typed}") == [(12, outcome, "")]
        assert Input(_("« Back")).means("Back") and Input(_("Done »")).means("Done")
        assert read_times("9am-1pm") == read_times(f"9 {_('to')} 13")
        for role in (None, *Role):
            assert all(0 < len(each) <= 256 for each in commands.menu(role).values())


def test_plurals_numbers_and_tags():
    with speaking("ar"):
        assert len({terms.stops(n).replace(str(n), "") for n in (1, 2, 3, 11)}) >= 3
    with speaking("de", "fr-CA"):
        assert terms.people(0)[-1] != "s" and terms.people(1500).startswith("1\u202f500 ")
        assert terms.distance(1.5) == "1,5 km"
    assert [catalogues.match(each) for each in ("zh-hant", "zh-TW", "ES", "de", "", "../x")] == [
        "zh_Hant", "zh_Hant", "es", None, None, None
    ]  # fmt: skip


def test_places_and_phones_keep_their_order_among_arabic_words():
    with speaking("ar"):
        marked = directed("هنا 41.97, -91.66 أو +1202 555 /start https://t.me/a-1-2\n9:00–13:00")
        assert directed(marked) == marked
    assert marked.replace("\u200e", "|").replace("\u200f", "<") == (
        "<هنا |41.97, -91.66| أو |+1202 555| |/start| https://t.me/a-1-2\n|9:00–13:00|"
    )


def test_a_deployment_mends_one_line_and_a_faulty_one_harms_nothing(own):
    with speaking("fr"):
        declined, stop = _("Decline"), _("At stop {n}", n=3)
    catalogues.use_folder(None)
    (own / "fr.po").write_text(
        'msgid "Accept"\nmsgstr "Je viens"\n\nmsgid "Decline"\nmsgstr ""\n\n'
        'msgid "At stop {n}"\nmsgstr "{n.__class__}"\n',
        "utf-8-sig",
        newline="\r\n",
    )
    (own / "tl.po").write_text('msgid "Accept"\nmsgstr "Tanggapin"\n')
    (own / "sw.po").write_bytes(b'msgid "Accept"\nmsgstr "\xe9"\n')
    catalogues.use_folder(own)
    with speaking("fr"):
        assert (_("Accept"), _("Decline"), _("At stop {n}", n=3)) == ("Je viens", declined, stop)
    with speaking("tl"):
        assert (_("Accept"), ngettext("{n} stop", "{n} stops", 2)) == ("Tanggapin", "2 stops")
    with speaking("sw"):
        assert _("Accept") == "Accept"
    [wrong], [unread] = (catalogues.faults(each) for each in ("fr", "sw"))
    assert "line 7: {n.__class__} is not in the English" in wrong and "UTF-8" in unread


def test_a_regions_own_file_falls_back_to_its_language_and_not_to_english(own):
    with speaking("zh"):
        declined = _("Decline")
    catalogues.use_folder(None)
    (own / "zh_TW.po").write_text('msgid "Accept"\nmsgstr "OK"\n')
    catalogues.use_folder(own)
    with speaking("zh-TW"):
        assert (_("Accept"), _("Decline")) == ("OK", declined) != ("OK", "Decline")
