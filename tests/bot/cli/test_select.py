import json
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from bot.cli.select import select
from config.errors import Refused

EXAMPLES = Path(__file__).parents[3] / "examples"
EXAMPLE = EXAMPLES / "problem.json"


def run(*arguments):
    app = typer.Typer()
    app.command()(select)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def plan(*arguments):
    return json.loads(run(*arguments, "--json").stdout)


def saved(folder, **problem):
    (folder / "problem.json").write_text(json.dumps(problem))
    return folder / "problem.json"


def test_the_json_result(tmp_path):
    file = saved(
        tmp_path, budget=5, value=[10, 6], benefit=[[10, 3], [4, 6]], cost=[[3, 1], [2, 2]]
    )
    result = plan(file, "--method", "improve")
    assert isinstance(result.pop("seconds"), float)
    assert result == {
        "method": "improve",
        "value": 16,
        "cost": 5,
        "bound": 16,
        "optimal": True,
        "note": None,
        "assignments": [{"volunteer": 0, "region": 0}, {"volunteer": 1, "region": 1}],
    }


def test_the_readable_result_names_people_and_says_what_is_proved():
    assert "59 of 76 (not proved best" in run(EXAMPLE).stdout
    text = " ".join(run(EXAMPLE, "--method", "exact").stdout.split())
    assert "74 of 76 (proved best) Cost 19 of 20" in text
    assert "Léogâne 40 38 95% Anaïse, Bertin" in text


def test_a_long_table_and_a_budget_give_the_same_plan_as_the_json_file():
    tables = EXAMPLES / "problem-pairs.csv", "--values", EXAMPLES / "problem-values.csv"
    result = plan(*tables, "--budget", 5)
    assert result["assignments"] == plan(EXAMPLE, "--budget", 5)["assignments"]
    assert result["cost"] == 5
    assert result["assignments"][0]["volunteer_name"] == "Anaïse"


def test_thrifty_counts_what_the_file_says_is_covered(tmp_path):
    file = saved(tmp_path, value=[10], covered=[10], benefit=[[1]] * 10, cost=[[1]] * 10)
    assert plan(file, "--aim", "thrifty", "--coverage", 0.6)["value"] == 2


def test_warnings_stay_out_of_the_json(tmp_path):
    result = run(saved(tmp_path, value=[5], benefit=[[9]], cost=[[1]]), "--json")
    assert json.loads(result.stdout)["value"] == 5
    assert "clamped" in result.stderr


@pytest.mark.parametrize("option", ["--budget", "--seconds", "--iterations", "--seed"])
def test_a_negative_option_is_refused(option):
    with pytest.raises(Refused, match=f"{option[2:]} is -1"):
        run(EXAMPLE, option, -1)
