"""Who is on duty, and for which regions."""

from datetime import datetime

from fastapi import APIRouter, Response
from sqlmodel import Session

from bot.text import duty_lines, terms
from bot.web import menu
from bot.web.console import panels
from bot.web.console.rows import Row, Step
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, number
from config.language import N_
from core import rota
from core.authority import Actor
from core.duty import changes
from core.incidents import current, region_lookup

router = APIRouter(prefix="/console/duty")
menu.add(306, "console/duty", N_("Duty"), "user-shield")


@router.get("")
def listed(visit: Admin) -> Response:
    with visit.site.database.read() as db:
        if current.find(db) is None:
            return visit.go("console")  # which says so
        posts = sorted(rota.posts(db), key=lambda each: each.admin.id != visit.person.id)
        rows = [_row(visit, db, each) for each in posts]
        return visit.page("duty", rows=rows, summary=duty_lines.summary(db))


@router.get("/{admin_id}")
def show(visit: Admin, admin_id: Id) -> Response:
    with visit.site.database.read() as db:
        post = changes.look_up(db, visit.actor, admin_id)
        return panels.show(
            *(visit, db, "duty", f"console/duty/{admin_id}", terms.name_of(db, admin_id)),
            post=post,
            state=duty_lines.state(db, post),
            regions=region_lookup.regions_of(db, current.require(db).id),
        )


@router.post("/{admin_id}")
def change(visit: Admin, admin_id: Id, form: Checked) -> Response:
    if form["do"] == "regions":
        visit.do(_serve, admin_id, {number(each) for each in form.all("regions")})
    else:
        visit.do(changes.set_on_duty, admin_id, form["do"] != "off")
    return visit.go_and_tell(f"console/duty/{admin_id}")


def _serve(db: Session, actor: Actor, admin_id: int, chosen: set[int], now: datetime) -> None:
    if not chosen:
        changes.set_all_regions(db, actor, admin_id, now)
        return
    before = changes.look_up(db, actor, admin_id).region_ids
    # The new ones come first, since an admin's only region cannot be taken away.
    for region_id in (*(chosen - before), *(before - chosen)):
        changes.set_region(db, actor, admin_id, region_id, region_id in chosen, now)


def _row(visit: AdminRequest, db: Session, post: rota.Post) -> Row:
    admin, to = post.admin, f"console/duty/{post.admin.id}"
    label = duty_lines.switch(post, is_own=admin.id == visit.person.id)
    step = Step(label, to, {"do": "on" if admin.off_duty else "off"}, in_panel=False)
    return Row(terms.name_of(db, admin.id), to, note=duty_lines.state(db, post), steps=[step])
