"""Reading a table of raw messages, as from a hotline."""

from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from config.errors import Refused
from config.language import N_, _
from storage.formats import columns, dates
from storage.formats.choices import Choices
from storage.formats.columns import Field, Parsed
from storage.formats.grids import Grid, grids
from storage.formats.tables import HEADER_WITHIN, Header, read_table
from storage.text import fold, plain_digits, trimmed

MOST_MESSAGES = 100_000
LONGEST = 20_000  # characters

FIELDS = {
    "text": Field(
        N_("Text"),
        "text, message, sms, body, message text, message body, content, original, texte, texto, "
        "mensaje, mesaj, 訊息, 消息, 內容, 内容, الرسالة, النص",
    ),
    "id": Field(N_("ID"), "id, message id, sms id, no, number, #, n, identifiant, 編號, 编号"),
    "from": Field(
        N_("From"),
        "from, sender, author, caller, phone, phone number, from number, de, expediteur, "
        "remitente, 發送者, 发送者, المرسل, من",
    ),
    "date": Field(
        N_("Date"),
        "date, date time, timestamp, sent, sent at, received, received at, "
        "fecha, dat, 日期, التاريخ",
    ),
    "time": Field(N_("Time"), "time, heure, hora, 時間, 时间, الوقت"),
}
REQUIRED = (("text",),)


class MessageRow(NamedTuple):
    number: int
    text: str
    id: str = ""
    author: str = ""
    at: datetime | None = None  # naive, unless the file gives its zone


@dataclass(frozen=True)
class MessageFile(Parsed):
    rows: list[MessageRow]


def read_messages(data: bytes, choices: Choices) -> MessageFile:
    file = _one_column(data, choices) or _table(data, choices)
    if not (file.rows or file.faults):
        raise Refused(_("The file has a header but no rows."))
    for row in [each for each in file.rows if len(each.text) > LONGEST]:
        file.rows.remove(row)
        fault = _("its text has over {n:,} characters", n=LONGEST)
        file.faults.append(_("Row {row}: {fault}.", row=row.number, fault=fault))
    return file


def is_a_log(header: Header) -> bool:
    """Whether a table has a column of messages, and nothing but what such a log has."""
    mapped = {n for held in header.places.values() for n in held}
    return "text" in header.places and all(n in mapped for n, e in enumerate(header.cells) if e)


def has_one_column(found: list[Grid], choices: Choices) -> bool:
    start = _lone_heading(found, choices)
    return start is not None and start[0] == 0


def _table(data: bytes, choices: Choices) -> MessageFile:
    table = read_table(data, FIELDS, REQUIRED, choices, MOST_MESSAGES)
    days = [(row.number, row.cells.given("date") or row.cells.given("time")) for row in table.rows]
    order, rows, faults, remarks = choices.dates or dates.settle_order(days), [], [], table.remarks
    for row, (_number, day) in zip(table.rows, days, strict=True):
        cells, at = row.cells, None
        if row.flaw:
            faults.append(_("Row {row}: {fault}.", row=row.number, fault=row.flaw))
            continue
        if not cells["text"]:
            remarks.append(_("Row {row} has no text, and is left out.", row=row.number))
            continue
        try:
            at = dates.read_date(day, order) if day else None
            if at and (clock := cells.given("time")) not in ("", day):
                at = dates.at_time(at, clock)
        except Refused as fault:  # a message matters more than its time
            remarks.append(columns.without(row.number, FIELDS["date"], fault))
        id_ = plain_digits(cells.given("id")).removesuffix(".0")
        rows.append(MessageRow(row.number, cells["text"], id_, cells.given("from"), at))
    return MessageFile(rows, faults=faults, remarks=remarks, **table.parsed())


def _one_column(data: bytes, choices: Choices) -> MessageFile | None:
    """Read a file of texts alone, in which a comma parts nothing and no row is a remark."""
    found = grids(data, choices.sheet, MOST_MESSAGES)
    if len({each.sheet for each in found}) != 1 or (start := _lone_heading(found, choices)) is None:
        return None
    grid, (skipped, heading) = found[0], start
    texts = (", ".join(filter(None, map(trimmed, row))) for row in grid.rows())
    numbered = islice(enumerate(texts, grid.first), skipped + 1, None)
    rows = [MessageRow(number, text) for number, text in numbered if text and text != heading]
    remarks = [grid.remark] if grid.remark else []
    return MessageFile(rows, headings=[heading], mapping={"text": [heading]}, remarks=remarks)


def _lone_heading(found: list[Grid], choices: Choices) -> tuple[int, str] | None:
    """Find a heading of texts that stands alone in its row, unless a wider header is near."""
    lone, named = None, fold(choices.columns.get("text", ""))
    for grid in found:
        for n, row in enumerate(islice(grid.head(), HEADER_WITHIN)):
            cells = [*filter(None, map(trimmed, row))]
            is_named = (
                named in map(fold, cells) if named else "text" in columns.propose(cells, [], FIELDS)
            )
            if (
                is_named
                and len(cells) > 1
                and (lone is None or len(columns.propose(cells, [], FIELDS)) > 1)
            ):
                return None
            if is_named and len(cells) == 1 and grid is found[0] and lone is None:
                lone = n, cells[0]
    return lone
