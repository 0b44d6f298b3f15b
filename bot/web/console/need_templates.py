"""The page of templates, and the panel that changes or adds one."""

from typing import Any

from fastapi import APIRouter, HTTPException, Response
from starlette.datastructures import FormData

from bot.text import work_lines
from bot.web import menu
from bot.web.console import panels
from bot.web.console.rows import Row
from bot.web.forms import Form
from bot.web.map_tiles import backdrop
from bot.web.sign_in import Admin, AdminRequest, Checked
from config.language import N_, _
from core.needs import templates
from core.needs.templates import LABELS, RANGES
from core.people import traits
from storage.tables import NeedTemplate

HERE = "console/templates"
router = APIRouter(prefix=f"/{HERE}")
menu.add(310, HERE, N_("Templates"), "list-check", appears=templates.IN_USE)

# The keys under which a template is added, each with what its form begins with.
_NEW: dict[str, dict[str, Any]] = {
    "new-work": {"people": 2, "minutes": 60},
    "new-things": {"unit": "", "grams": 1000},
}
_LONGEST = {"name": templates.LONGEST_NAME, "unit": templates.LONGEST_UNIT}


@router.get("")
def listed(visit: Admin) -> Response:
    with visit.site.database.read() as db:
        rows = []
        for key, each in templates.every(db).items():
            worded = work_lines.template(db, each)
            facts = (f"{_(LABELS[k])}: {v}" for k, v in worded.items() if k != "name")
            rows.append(Row(worded["name"], f"{HERE}/{key}", note=" · ".join(facts)))
        return visit.page("templates", rows=rows, **backdrop(db))


@router.get("/{key}")
def show(visit: Admin, key: str) -> Response:
    template = _template(visit, key)
    stored = template.model_dump() | {"name": _(template.name), "unit": _(template.unit or "")}
    stored["automatic"] = ["yes"] * template.automatic
    fields = (
        (name, str(each))
        for name in templates.parts_of(template)
        for each in (stored[name] if isinstance(stored[name], list) else [stored[name]])
    )
    return _panel(visit, key, Form(FormData(list(fields))), None)


@router.post("/{key}")
def save(visit: Admin, key: str, form: Checked) -> Response:
    fields = {name: _read(form, name) for name in templates.parts_of(_template(visit, key))}

    def act() -> Response | None:
        if form.faults:
            return None
        if key in _NEW:
            added = visit.do(lambda db, actor, now: templates.add(db, actor, fields, now).key)
            return visit.go(f"{HERE}/{added}?done=saved")
        visit.do(templates.change, key, fields)
        return visit.go(f"{HERE}/{key}?done=saved")

    return panels.attempt(form, act, lambda typed, fault: _panel(visit, key, typed, fault))


def _read(form: Form, name: str) -> Any:
    if name in RANGES:
        return form.whole(name, *RANGES[name])
    if name in _LONGEST:
        return form.words(name, _LONGEST[name], _("Please fill this in."))
    if name == "instructions":
        return form.text(name, templates.LONGEST_INSTRUCTIONS)
    return bool(form[name]) if name == "automatic" else form.all(name)


def _template(visit: AdminRequest, key: str) -> NeedTemplate:
    if key in _NEW:
        return NeedTemplate(key=key, name="", **_NEW[key])
    with visit.site.database.read() as db:
        if (found := templates.every(db).get(key)) is None:
            raise HTTPException(404)
        return found


def _panel(visit: AdminRequest, key: str, form: Form, fault: str | None) -> Response:
    template = _template(visit, key)
    with visit.site.database.read() as db:
        return panels.show(
            *(visit, db, "template", f"{HERE}/{key}", _(template.name) or _("Add a template")),
            form=form,
            fault=fault,
            labels={name: _(LABELS[name]) for name in templates.parts_of(template)},
            options={
                "skills": {k: each.name for k, each in traits.skills(db).items()},
                "equipment": templates.equipment(db),
            },
        )
