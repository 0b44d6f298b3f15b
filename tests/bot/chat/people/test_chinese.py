"""Each reader of Chinese gets their own script."""

import pytest

from config import catalogues


@pytest.mark.parametrize(
    ("tags", "code"),
    [
        (("zh-hans", "zh-CN", "zh-SG", "zh-Hans-HK"), "zh_Hans"),
        (("zh-hant", "zh-TW", "zh-HK", "zh-Hant-CN", "zh"), "zh_Hant"),
    ],
)
def test_a_tag_is_matched_by_its_script(tags, code):
    assert {catalogues.match(each) for each in tags} == {code}


def test_an_app_in_simplified_chinese_is_answered_in_it(world):
    mei = world.person("Mei")
    mei._user["language_code"] = "zh-hans"
    mei.say("/language")
    assert "语言" in mei.heard and "✓ 简体中文" in mei.chat.history[-1].labels
