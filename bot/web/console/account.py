"""The page of who has had what."""

from fastapi import APIRouter, Response

from bot.text import account_lines
from bot.web import menu
from bot.web.map_tiles import backdrop
from bot.web.sign_in import Admin, Page
from core.deliveries import account
from core.households.states import State

HERE = "console/cases"
router = APIRouter(prefix=f"/{HERE}")
menu.add(116, HERE, account_lines.TITLE, "list-check", appears=account.IN_USE)

PAGE = 50


@router.get("")
def listed(visit: Admin, state: State | None = None, page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        found = account.page(db, visit.actor, state, page * PAGE, PAGE)
        rows = [
            (report.id, account_lines.household(db, report), account_lines.had(db, amounts))
            for report, amounts in found.cases
        ]
        shown = {"found": found, "rows": rows, "in_all": account_lines.total(db, found)}
        paging = {"page": page, "size": PAGE, **backdrop(db)}
        return visit.page("account", states=account_lines.STATES, **shown, **paging)
