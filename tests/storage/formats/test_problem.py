import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from config.errors import Refused
from core.selection.problem import MAX_AMOUNT, MAX_BUDGET
from storage.formats.problem import read_problem, write_problem

EXAMPLES = Path(__file__).parents[3] / "examples"
SMALL = {"budget": 5, "value": [10, 6], "benefit": [[10, 0], [4, 6]], "cost": [[3, 1], [2, 2]]}
HEADER = "volunteer,region,benefit,cost\n"


@pytest.fixture
def read(tmp_path):
    def read(content, values=None):
        path, values_path = tmp_path / "problem", tmp_path / "values"
        path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        values_path.write_text(values or "", "utf-8")
        return read_problem(path, values_path if values else None)

    return read


def pairs(problem):
    return np.array([problem.volunteer, problem.region, problem.benefit, problem.cost]).T.tolist()


def test_only_allowed_pairs_are_kept(read):
    problem = read(SMALL)
    assert pairs(problem) == [[0, 0, 10, 3], [1, 0, 4, 2], [1, 1, 6, 2]]
    assert (problem.volunteers, problem.budget, problem.warnings) == (2, 5, ())


def test_a_missing_budget_is_unlimited_and_a_misspelt_one_is_pointed_out(read):
    problem = read(json.dumps(SMALL).replace("budget", "budjet"))
    assert problem.budget is None
    assert "budjet" in problem.warnings[0]


def test_a_benefit_above_the_value_is_clamped_with_a_warning(read):
    problem = read(SMALL | {"value": [10, 2.0], "regions": ["Nord", "Sud"]})
    assert problem.benefit.tolist() == [10, 4, 2]
    assert "volunteer 1 in region Sud" in problem.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SMALL | {"benefit": [[1, 1], [1]]}, "benefit[1] has length 1; it needs 2"),
        (SMALL | {"cost": [[1, 1]]}, "cost has length 1; it needs 2"),
        (SMALL | {"cost": [[1, 1], [-2, 1]]}, "cost[1][0] is -2"),
        (SMALL | {"benefit": [[1, 1.5], [1, 1]]}, "benefit[0][1] is 1.5"),
        (SMALL | {"benefit": [[1, True], [1, 1]]}, "benefit[0][1] is true"),
        (SMALL | {"benefit": [1, 1]}, "benefit[0] must be a list"),
        (SMALL | {"value": [1, float("nan")]}, "value[1] is NaN"),
        (SMALL | {"value": [1, MAX_AMOUNT + 1]}, f"from 0 to {MAX_AMOUNT:,}."),
        (SMALL | {"budget": MAX_BUDGET + 1}, f"from 0 to {MAX_BUDGET:,}."),
        (SMALL | {"budget": "5"}, 'budget is "5"'),
        (SMALL | {"volunteers": ["Ana"]}, "volunteers has length 1"),
        (SMALL | {"regions": ["Nord", None]}, "regions[1] must be a name"),
        ({"value": [1], "benefit": []}, '"cost" is missing'),
        ('{"value": [1],\n "cost" []}', "line 2, column 9"),
        ('{"value": [1], "value": [2]}', '"value" is given twice'),
        pytest.param('{"value":' + "[" * 100_000, "too deep", id="nested"),
        (HEADER, "--values"),
    ],
)
def test_a_malformed_file_is_refused_with_the_place(read, content, message):
    with pytest.raises(Refused, match=re.escape(message)):
        read(content)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(Refused, match="cannot be read"):
        read_problem(tmp_path / "absent.json")


def test_what_is_written_reads_back(read):
    problem = replace(read_problem(EXAMPLES / "problem.json"), covered=np.array([1, 0, 7]))
    again = read(write_problem(problem).decode())
    assert pairs(again) == pairs(problem)
    assert (again.value.tolist(), again.covered.tolist()) == ([40, 24, 12], [1, 0, 7])
    assert (again.budget, again.region_names[0], again.volunteer_names[0]) == (
        20,
        "Léogâne",
        "Anaïse",
    )


def test_a_problem_with_no_volunteers_reads_back(read):
    again = read(write_problem(read({"value": [3], "benefit": [], "cost": []})).decode())
    assert (again.volunteers, again.value.tolist(), again.budget) == (0, [3], None)


def test_the_example_tables_hold_the_example_problem():
    long = read_problem(EXAMPLES / "problem-pairs.csv", EXAMPLES / "problem-values.csv")
    wide = read_problem(EXAMPLES / "problem.json")
    assert (pairs(long), long.value.tolist()) == (pairs(wide), wide.value.tolist())
    assert (long.volunteer_names, long.region_names) == (wide.volunteer_names, wide.region_names)


def test_accents_match_however_they_are_stored(read):
    problem = read(HEADER + "Ana,Le\u0301ogane,1,1", "region,value\nL\u00e9ogane,9")
    assert pairs(problem) == [[0, 0, 1, 1]]


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("12.0", 12),
        ("12,00", 12),
        ("1.2E+03", 1200),
        ("1 200", 1200),
        ("1,200.00", 1200),
        ("1.200.000", 1_200_000),
    ],
)
def test_numbers_as_spreadsheets_write_them(read, text, number):
    table = f"Round 3\n\nCost;Volunteer;Region;Benefit\n{text};Ana;Nord;1\n"
    assert pairs(read(table, "region,value\nNord,9")) == [[0, 0, 1, number]]


@pytest.mark.parametrize(
    ("rows", "values", "message"),
    [
        ("Ana,Sud,1,1", "Nord,9", "Row 2 names Sud, which has no value"),
        ("Ana,Nord,1,1\nAna,Nord,2,1", "Nord,9", "Row 3 pairs Ana with Nord a second time"),
        ("Ana,Nord,1.5,1", "Nord,9", "Row 2: benefit is 1.5"),
        ("Ana,Nord,1,-1", "Nord,9", "Row 2: cost is -1"),
        ("Ana,Nord,1,", "Nord,9", 'Row 2: cost is ""'),
        ('Ana,Nord,1,"1,000"', "Nord,9", "thousands or decimals"),
        ("Ana,Nord,1,1,000", "Nord,9", "Row 2: it has more cells"),
        ("", "Nord,9", "no rows"),
        (",Nord,1,1", "Nord,9", "Row 2 has no volunteer"),
        ("Ana,Nord,1,1", "Nord,9\nNord,8", "values: Row 3 gives Nord a second value"),
    ],
)
def test_a_malformed_table_is_refused_with_the_row(read, rows, values, message):
    with pytest.raises(Refused, match=re.escape(message)):
        read(HEADER + rows, f"region,value\n{values}")
