"""Checks a request against the published Bot API: methods, fields and types, all the way down."""

import json
from functools import cache

from tests.support.shared import BOT_API

PLAIN = {"Integer": int, "Float": (int, float), "String": str, "Boolean": bool, "InputFile": tuple}


@cache
def spec():
    return json.loads(BOT_API.read_text("utf-8"))


def faults(method, request):
    if method not in spec()["methods"]:
        return [f"{method} is not a method"]
    return _field_faults(method, spec()["methods"][method], request)


def _field_faults(where, shape, given):
    fields = {field["name"]: field for field in shape.get("fields", ())}
    found = [f"{where} has no field {name}" for name in given if name not in fields]
    for name, field in fields.items():
        if name not in given:
            found += [f"{where} lacks {name}"] * field["required"]
        elif not any(is_a(kind, given[name]) for kind in field["types"]):
            found.append(f"{where}.{name} is not {' or '.join(field['types'])}")
    return found


def is_a(kind, value):
    if kind.startswith("Array of "):
        inner = kind.removeprefix("Array of ")
        return isinstance(value, list) and all(is_a(inner, each) for each in value)
    if kind in PLAIN:
        return isinstance(value, PLAIN[kind]) and isinstance(value, bool) == (kind == "Boolean")
    shape = spec()["types"][kind]
    if "subtypes" in shape:
        return any(is_a(subtype, value) for subtype in shape["subtypes"])
    return isinstance(value, dict) and not _field_faults(kind, shape, value)
