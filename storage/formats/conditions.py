"""Reading and testing the simple conditions of an XLSForm, such as ${hurt} = 'yes' and ${age} > 5.

A condition is a tree of lists: ["and", a, b], ["or", a, b], ["not", a] or [sign, name, value].
"""

import operator
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from config.language import _
from storage.text import decimal

Tree = list[Any]
ITSELF = "."  # the name of the answer that a constraint is about
LONGEST = 1_000
MOST_BRACKETS = 40

_SIGNS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_SHOWN = {"!=": "≠", "<=": "≤", ">=": "≥", "selected": "="}
_NAME = r"(?:\$\{\s*(?P<name>[^\s{}]+)\s*\}|\.)"
_VALUE = r"""(?:'(?P<single>[^']*)'|"(?P<double>[^"]*)"|(?P<number>-?\d+(?:\.\d+)?))"""
_COMPARED = re.compile(rf"{_NAME}\s*(?P<sign>!=|<=|>=|[=<>])\s*{_VALUE}")
_SELECTED = re.compile(rf"selected\s*\(\s*{_NAME}\s*,\s*{_VALUE}\s*\)")
_JOINT = re.compile(r"not\s*\(|[()]|and\b|or\b")
_CURLY_QUOTES = str.maketrans("‘’“”", "''\"\"")


def read(text: str) -> Tree | None:
    """Read a condition, or return None if it is more than comparisons of answers with values."""
    if len(text) > LONGEST or text.count("(") > MOST_BRACKETS:
        return None
    try:
        tokens = list(_tokens(text.translate(_CURLY_QUOTES)))[::-1]
        tree = _joined(tokens, "or")
    except (ValueError, IndexError):
        return None
    return None if tokens else tree


def names_in(tree: Tree) -> set[str]:
    if tree[0] in ("and", "or", "not"):
        return {name for branch in tree[1:] for name in names_in(branch)}
    return {tree[1]}


def holds(tree: Tree | None, answers: Mapping[str, Sequence[str]]) -> bool:
    """Test a condition against each question's values. A question with no answer has none."""
    match tree:
        case ["and", *branches]:
            return all(holds(each, answers) for each in branches)
        case ["or", *branches]:
            return any(holds(each, answers) for each in branches)
        case ["not", branch]:
            return not holds(branch, answers)
        case ["selected", name, value]:
            return value in answers.get(name, ())
        case [sign, name, value]:
            given = " ".join(answers.get(name, ()))
            if (one := decimal(given)) is not None and (other := decimal(value)) is not None:
                return bool(_SIGNS[sign](one, other))
            return sign in ("=", "!=") and bool(_SIGNS[sign](given, value))
    return True


def spelled(tree: Tree) -> str:
    """Write a constraint for a person, as in "> 0 and ≤ 10"."""
    if tree[0] in ("and", "or"):
        parts = (f"({spelled(e)})" if e[0] in ("and", "or") else spelled(e) for e in tree[1:])
        return f" {_('and') if tree[0] == 'and' else _('or')} ".join(parts)
    if tree[0] == "not":
        return f"≠ ({spelled(tree[1])})"
    return f"{_SHOWN.get(tree[0], tree[0])} {tree[2]}"


def _tokens(text: str) -> Iterator[Tree | str]:
    while text := text.lstrip():
        if found := _COMPARED.match(text) or _SELECTED.match(text):
            value = found["single"] or found["double"] or found["number"] or ""
            yield [found.groupdict().get("sign", "selected"), found["name"] or ITSELF, value]
        elif found := _JOINT.match(text):
            yield "".join(found[0].split())
        else:
            raise ValueError(text)
        text = text[found.end() :]


def _joined(tokens: list[Tree | str], joint: str) -> Tree:
    """Take, from the end of the tokens, the parts that "or" or "and" joins."""
    parts = []
    while True:
        parts.append(_joined(tokens, "and") if joint == "or" else _single(tokens))
        if tokens[-1:] != [joint]:
            return [joint, *parts] if len(parts) > 1 else parts[0]
        tokens.pop()


def _single(tokens: list[Tree | str]) -> Tree:
    token = tokens.pop()
    if isinstance(token, list):
        return token
    inner = _joined(tokens, "or")
    if token not in ("(", "not(") or tokens.pop() != ")":
        raise ValueError(token)
    return inner if token == "(" else ["not", inner]
