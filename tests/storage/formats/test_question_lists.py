"""Reading questions as an admin types them, and from an XLSForm."""

import pytest

from config.errors import Refused
from storage.formats import conditions
from storage.formats.question_lists import read_typed
from storage.formats.xlsforms import is_xlsform, read_xlsform
from tests.support.questions import xlsform


def brief(drafts):
    return [(e.label[""], e.kind, *(each["name"] for each in e.options)) for e in drafts]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Road open? y/n", ("Road open?", "yes_no", "yes", "no")),
        ("Road open (Yes or No)", ("Road open", "yes_no", "yes", "no")),
        ("- is the road open", ("is the road open", "yes_no", "yes", "no")),
        ("3) How many homes?", ("How many homes?", "number")),
        ("Depth (cm): number", ("Depth (cm)", "number")),
        ("Roof: how bad? none, some or all", ("Roof: how bad?", "choice", "none", "some", "all")),
        ("Power? on/off", ("Power?", "choice", "on", "off")),
        ("Well? dry; wet, but foul", ("Well?", "choice", "dry", "wet, but foul")),
        ("1. Depth?\n- ankle\n\n- knee", ("Depth?", "choice", "ankle", "knee")),
        ("Lacks? Any of: water, food", ("Lacks?", "several", "water", "food")),
        ("水深？腳踝、膝蓋", ("水深？", "choice", "腳踝", "膝蓋")),
        ("Take a photo of the gauge", ("Take a photo of the gauge", "photo")),
        ("What else? Be brief", ("What else? Be brief", "text")),
    ],
)
def test_a_typed_question(typed, meant):
    assert brief(read_typed(typed)) == [meant]


@pytest.mark.parametrize(
    ("typed", "why"),
    [
        ("\n".join(f"Is house {n} dry?" for n in range(27)), "26 questions at most"),
        ("Depth?\n- ankle", "only one answer"),
        ("Which? " + ", ".join(map(str, range(31))), "30 answers at most"),
        (" \n", "type your answer"),
    ],
)
def test_typed_questions_that_cannot_be_asked(typed, why):
    with pytest.raises(Refused, match=why):
        read_typed(typed)


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("${a} = ‘yes’ and ${n} > 9", True),
        ("${n} < 9 or ${a}='yes' and ${none} = 1", False),
        ("(${n} < 9 or ${a}='yes') and not(selected(${m}, \"z\"))", True),
        ("selected(${m}, 'y') and ${none} = ''", True),
        ("${none} < 5", False),
        ("count-selected(${m}) > 1", None),
        ("${n} + 1 > 3", None),
        ("(${n} > 3", None),
        ("(" * 500, None),
    ],
)
def test_a_condition(condition, holds):
    tree = conditions.read(condition)
    given = {"a": ["yes"], "n": ["10"], "m": ["x", "y"]}
    assert (tree and conditions.holds(tree, given)) is holds


SURVEY = """
type | name | label::Français (fr) | label::English (en) | required | relevant | constraint
start | start
select_one yn | hurt | Blessés ? | **Anyone** hurt? | yes
begin_group | some | | | | ${hurt} = '1'
integer | many | Combien ? | How many? | true() | | . > 0 and . < 100
end group
select_multiple aid or_other | aid | Besoins | Needs | | count-selected(${hurt}) > 0
geopoint | where | Où | Where
begin repeat | rooms
image | shot | Photo | Photo | | ${where} != ''
end repeat
select_one_from_file towns.csv | town | Ville | Town
select_one lost | lost | Perdu | Lost
text | phone | Tél | Phone | | | regex(., '[0-9]+')
"""
CHOICES = """
list name | name | label::Français (fr) | label::English (en)
yn | 1 | Oui | Yes
yn | 0 | Non | No
aid | water | Eau | Water
"""


def test_a_form_is_read_and_all_that_is_left_out_is_named():
    settings = "form_title | default_language\nNeeds | English (en)"
    form = read_xlsform(xlsform(Survey=SURVEY, choices=CHOICES, settings=settings))
    hurt, many, aid, other, shot, phone = form.questions
    assert form.title == "Needs"
    assert hurt.label == {"": "Anyone hurt?", "en": "Anyone hurt?", "fr": "Blessés ?"}
    assert hurt.required and many.required and not aid.required
    assert [conditions.holds(many.relevant, {"hurt": [each]}) for each in "10"] == [True, False]
    assert [conditions.holds(many.allowed, {".": [each]}) for each in "10"] == [True, False]
    assert [each["name"] for each in aid.options] == ["water", "other"] and aid.kind == "several"
    assert conditions.holds(other.relevant, {"aid": ["other"]})
    assert (shot.kind, shot.relevant, phone.kind) == ("photo", None, "text")
    assert form.remarks == [
        "I cannot follow the condition (relevant) of these, and ignore it: aid, shot.",
        "Left out, as I have no questions of the type geopoint: where.",
        "These groups are asked once, and not repeated: rooms.",
        "Left out, as I have no questions of the type select_one_from_file: town.",
        "Left out, as their choices are not on the sheet “choices”: lost.",
        "I ignore the constraint of: phone.",
    ]


def test_a_long_form_says_where_it_was_cut_and_an_unaskable_one_why():
    rows = "".join(f"text | q{n} | Why {n}?\n" for n in range(28))
    form = read_xlsform(xlsform(survey=f"Our form\n\ntype | name | label\n{rows}"))
    assert len(form.questions) == 26 and form.remarks[0].endswith("at most: q26, q27.")
    with pytest.raises(Refused, match="type date: day"):
        read_xlsform(xlsform(survey="type | name | label\ndate | day | When?"))


def test_only_a_form_is_taken_for_one():
    assert is_xlsform(b"Type;Name;Label\ninteger;n;How many?")
    assert not is_xlsform(b"type,name,label,lat,lon\nflood,Mill Lane,Deep,1,2")
    assert not is_xlsform(xlsform(survey="name | phone | type\nAna | 555 | text"))
    assert not is_xlsform(b"\x00\xff")
