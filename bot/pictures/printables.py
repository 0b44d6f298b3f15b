"""Draws A4 pages for the desk: the poster and a crew's sheet. Black on white, for any printer."""

import io
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import segno

from bot.pictures import canvas
from config.language import _, directed, spoken

A4 = (8.27, 11.69)
MARGIN, LINE, ROW = 0.07, 0.0175, 0.034  # as shares of the page
SPARE_ROWS = 3
_COLUMNS = (MARGIN, 0.40, 0.60, 0.77, 0.85, 1 - MARGIN)


@dataclass(frozen=True)
class CrewSheet:
    title: str
    facts: Sequence[str]
    rows: Sequence[tuple[str, str, str]]  # name, phone, note
    briefing: Sequence[str]
    homes: Sequence[str] = ()  # each with what is to be done there


def code(link: str) -> bytes:
    out = io.BytesIO()
    segno.make_qr(link, error="m").save(out, "png", scale=12)
    return out.getvalue()


def poster(name: str, link: str, emergency: str) -> bytes:
    steps = (
        _("1. Scan the code. It opens Telegram."),
        _("2. Answer a few questions. It takes a minute."),
        _("3. Wait for an offer before you go anywhere."),
    )
    small_print = _("For people of 18 or over. No Telegram? Ask at the desk.")
    return _with_code(_("Can you help?"), name, link, steps, small_print, emergency)


def sign(name: str, link: str, what_to_read: str, emergency: str) -> bytes:
    """Draw the sign that asks passers-by to read a watch point."""
    steps = (
        _("1. Stay here. Never go nearer to the water."),
        _("2. Scan the code. It opens Telegram."),
        f"3. {what_to_read}",
    )
    small_print = _("Anyone can help. There is no need to sign up.")
    return _with_code(_("What does it show?"), name, link, steps, small_print, emergency)


def warning_poster(name: str, link: str, emergency: str) -> bytes:
    """Draw the poster that lets residents follow a place."""
    steps = (
        _("1. Scan the code. It opens Telegram."),
        _("2. Press Start. That is all."),
        _("3. You get this place's warnings, and nothing else."),
    )
    small_print = _("If you see danger or hear a siren, do not wait for a message.")
    return _with_code(_("Be warned in time"), name, link, steps, small_print, emergency)


def _with_code(
    title: str, name: str, link: str, steps: Sequence[str], small_print: str, emergency: str
) -> bytes:
    with canvas.figure(*A4) as page:

        def middle(y: float, text: str, size: int, **style: Any) -> None:
            style |= {"size": size, "ha": "center", "va": "center", "color": "black"}
            drawn = page.text(0.5, y, directed(text), **style)
            # Some languages take more room than English.
            share = drawn.get_window_extent().width / page.bbox.width
            drawn.set_size(size * min(1, (1 - 2 * MARGIN) / share) if share else size)

        middle(0.915, title, 54, weight="bold")
        middle(0.835, "\n".join(_wrap(name, 34, max_lines=2)), 24)
        axes = page.add_axes((0.12, 0.305, 0.76, 0.49), frameon=False, xticks=[], yticks=[])
        # The highest correction, since posters get wet.
        modules = np.pad(np.array(segno.make_qr(link, error="h").matrix), 4)
        axes.imshow(modules, cmap="binary", interpolation="none")
        middle(0.29, link.removeprefix("https://"), 15)
        middle(0.195, "\n".join(steps), 19, ma=_side(), linespacing=1.6)
        middle(0.1, small_print, 15)
        middle(0.06, emergency, 15, weight="bold")
        return _pdf([page])


def crew_sheet(sheet: CrewSheet) -> bytes:
    header = (_("Name"), _("Phone"), _("Note"), _("In"), _("Out"))
    rows = [(*row, "", "") for row in (*sheet.rows, *[("", "", "")] * SPARE_ROWS)]
    with canvas.figure(*A4) as first:
        pages = [first]
        y = _write(first, 0.95, [sheet.title], size=18, width=48, weight="bold")
        y = _write(first, y - LINE / 2, sheet.facts)
        y = _write(first, y - LINE, [_("Read this to the crew")], weight="bold")
        y = _write(first, y, [f"• {rule}" for rule in sheet.briefing])
        y = _row(first, y - LINE, header, weight="bold")
        for row in rows:
            if y - ROW < MARGIN:
                pages.append(type(first)(figsize=A4))
                y = _row(pages[-1], 0.95, header, weight="bold")
            y = _row(pages[-1], y, row)
        y -= LINE
        for line in (part for each in sheet.homes for part in each.splitlines()):
            if y - LINE * len(_wrap(line, 84)) < MARGIN:
                pages.append(type(first)(figsize=A4))
                y = 0.95
            y = _write(pages[-1], y, [line])
        for number, page in enumerate(pages, 1):
            foot = _(
                "Page {n} of {pages}. It holds personal details: destroy it after use.",
                n=number,
                pages=len(pages),
            )
            _write(page, 0.05, [foot], size=9)
        return _pdf(pages)


def _write(
    page: Any, y: float, lines: Sequence[str], size: int = 11, width: int = 84, **style: Any
) -> float:
    x = MARGIN if _side() == "left" else 1 - MARGIN
    for line in (part for each in lines for part in _wrap(directed(each), width)):
        page.text(x, y, line, size=size, ha=_side(), va="top", color="black", **style)
        y -= LINE * size / 11
    return y


def _row(page: Any, y: float, cells: Sequence[str], **style: Any) -> float:
    from matplotlib.patches import Rectangle

    for left, right, cell in zip(_COLUMNS, _COLUMNS[1:], cells, strict=False):
        page.add_artist(Rectangle((left, y - ROW), right - left, ROW, fill=False, lw=0.6))
        text = "\n".join(_wrap(cell, int(95 * (right - left)), max_lines=2, placeholder="…"))
        page.text(left + 0.008, y - ROW / 2, text, size=10, va="center", color="black", **style)
    return y - ROW


def _side() -> str:
    return "right" if spoken().right_to_left else "left"


def _wrap(text: str, width: int, **options: Any) -> list[str]:
    """Wrap text to a width, counting a Chinese character as two letters."""
    room = len(text) + sum(unicodedata.east_asian_width(each) in "WF" for each in text)
    return textwrap.wrap(text, width * len(text) // room, **options) if text else []


def _pdf(pages: Sequence[Any]) -> bytes:
    from matplotlib.backends.backend_pdf import PdfPages

    out = io.BytesIO()
    pdf: Any
    with PdfPages(out, metadata={"CreationDate": None}) as pdf:
        for page in pages:
            pdf.savefig(page)
    return out.getvalue()
