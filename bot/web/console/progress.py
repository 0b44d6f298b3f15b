"""How it is going: the charts, and the situation report for print."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime
from functools import partial
from itertools import pairwise
from statistics import median_low

from fastapi import APIRouter, Response
from sqlmodel import Session

from bot.text import situation_lines, terms
from bot.web import menu
from bot.web.console import charts
from bot.web.console.charts import Chart
from bot.web.sign_in import Admin, Page
from bot.web.site import render
from config.language import N_, _
from core.accounting import trends
from core.authority import Actor
from core.incidents import current

router = APIRouter(prefix="/console")
_TABS = ("console/situation", "console/diary")
menu.add(250, "console/progress", N_("How it is going"), "chart-column", also=_TABS)

DAYS, DAYS_IN_PRINT, MOST_PAGES = 14, 7, 260


@router.get("/progress")
def progress(visit: Admin, page: Page = 0) -> Response:
    return visit.page("progress", source=f"console/progress/charts?page={page}", prints=False)


@router.get("/progress/charts")
def drawn(visit: Admin, page: Page = 0) -> Response:
    page = min(page, MOST_PAGES)
    return visit.shared(f"charts {page}", partial(_progress, visit.actor, page))


@router.get("/situation")
def situation(visit: Admin) -> Response:
    return visit.page("progress", source="console/situation/report", prints=True)


@router.get("/situation/report")
def report(visit: Admin) -> Response:
    return visit.shared("situation", partial(_situation, visit.actor))


def _progress(actor: Actor, page: int, db: Session, now: datetime) -> str:
    if (incident := current.latest(db)) is None:
        return render("console/trends", charts=[])
    found = trends.of(db, actor, incident, now)
    every, page = found.days.values(), min(page, (len(found.days) - 1) // DAYS)
    waits = [wait for each in every for wait in each.waits]
    return render(
        "console/trends",
        figures={
            _("Requests in"): charts.plain(sum(each.came_in for each in every)),
            _("Met"): charts.plain(len(waits)),
            _("Median wait"): terms.duration(median_low(waits)) if waits else "–",
            _("Hours worked"): charts.plain(sum(each.minutes for each in every) / 60),
        },
        charts=_charts(found, list(found.days)[::-1][page * DAYS :][:DAYS][::-1]),
        **{"page": page, "size": DAYS, "total": len(found.days), "root": "../"},
    )


def _situation(actor: Actor, db: Session, now: datetime) -> str:
    if (incident := current.latest(db)) is None:
        return render("console/trends", charts=[])
    found = trends.of(db, actor, incident, now)
    return render(
        "console/situation",
        heading=situation_lines.heading(incident, now),
        made=f"{current.local(incident, now):%Y-%m-%d %H:%M %Z}",
        parts=_parts(situation_lines.report(db, actor, incident, now)),
        charts=_charts(found, list(found.days)[-DAYS_IN_PRINT:]),
    )


def _styled(line: str) -> tuple[str, str]:
    """Turn what marks a line in chat into a style, since a printer may have no emoji."""
    mark, _space, rest = line.partition(" ")
    if mark == "•" and rest and unicodedata.category(rest[0]) == "So":
        return _styled(rest)
    case = " case" * bool(re.match(r"R\d", rest))  # the next line says why it waits
    if mark == "•":
        return f"point{case}", rest
    if mark and unicodedata.category(mark[0]) == "So":
        return f"point grave{case}", rest
    return "", line


def _parts(lines: Iterable[str | None]) -> list[tuple[str, list[tuple[str, str]]]]:
    """Divide the report at its empty lines. A part's first line is its title if it has a colon."""
    parts = []
    for block in terms.lines(*lines).split("\n\n"):
        if rows := block.strip().splitlines():
            has_title = rows[0].endswith((":", "："))
            title = rows.pop(0)[:-1].strip() if has_title else ""
            parts.append((title, list(map(_styled, rows))))
    return parts


def _charts(found: trends.Trends, dates: list[date]) -> list[Chart]:
    labels, days = list(map(terms.date_of, dates)), [found.days[each] for each in dates]
    steps = [0, *(each // 60 for each in trends.WAIT_STEPS)]
    requests = {
        _("Requests in"): [each.came_in for each in days],
        _("Met"): [len(each.waits) for each in days],
    }
    waits = {
        _("Median wait"): [median_low(e.waits) / 60 if e.waits else None for e in days],
        _("Longest wait"): [max(e.waits) / 60 if e.waits else None for e in days],
    }
    return [
        Chart("requests", _("Requests for help, by day"), _("Day"), labels, requests),
        Chart(
            *("waits", _("Hours until a request was met"), _("Day"), labels, waits),
            lambda hours: terms.duration(round(60 * hours)),
        ),
        Chart(
            *("waiting", _("Still waiting, by hours waited"), _("Hours")),
            [*(f"{a}–{b}" for a, b in pairwise(steps)), f"{steps[-1]}+"],
            {_("Waiting for help"): found.waiting},
        ),
        Chart(
            *("hours", _("Volunteers' hours, by day"), _("Day"), labels),
            {_("Hours worked"): [each.minutes / 60 for each in days]},
        ),
    ]
