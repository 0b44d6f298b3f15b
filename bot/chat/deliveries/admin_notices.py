"""Wording of what holds a delivery up, for the admins who can mend it."""

from collections.abc import Iterable

from bot.chat.engine.notice_renderers import renders
from bot.messages import Part, Text
from bot.text import status_lines, terms, waiting_lines
from bot.text.buttons import button
from bot.text.recipient import Recipient
from bot.text.report_cards import ReportRef
from config.language import _
from core.deliveries.medicine import MedicineWaits
from core.incidents import current
from core.needs import waiting
from core.rounds import delays
from core.status import MOST_WAITING
from core.stock import lone_carriers
from storage.tables import Report
from storage.values import NeedKind


@renders(MedicineWaits, for_admins=True)
def medicine_waits(reader: Recipient, notice: MedicineWaits) -> Iterable[Part]:
    db, incident = reader.db, current.find(reader.db)
    leads = filter(None, (db.get(Report, each) for each in notice.case_ids[:MOST_WAITING]))
    found = filter(None, (waiting.of_case(db, each) for each in leads))
    cases = [each for each in found if NeedKind.MEDICINE in each.kinds]
    if not (incident and cases):
        return
    lines = []
    for each in delays.explain(db, incident, cases, reader.now):
        why = waiting_lines.why(db, incident, each, reader.now)
        lines += [status_lines.case_line(each.case, reader.now), why]
    more = len(notice.case_ids) - MOST_WAITING
    text = terms.lines(
        *lines,
        _("…and {n:,} more.", n=more) if more > 0 else None,
        _("If it cannot wait, ring a pharmacy or a doctor. I will remind you in an hour."),
    )
    cards = [button(each.report.reference, "card", ReportRef.of(each.report)) for each in cases]
    yield Text(text, _("⚠️ Nobody is bringing this medicine"), [cards])


@renders(lone_carriers.LacksPartner, for_admins=True)
def lacks_partner(reader: Recipient, notice: lone_carriers.LacksPartner) -> Iterable[Part]:
    if free := lone_carriers.still_free(reader.db, notice.person_ids, reader.now):
        text = _(
            "{names} could deliver now, but may not go alone. Send /call to find a partner, "
            "or see More, Settings, Going alone.",
            names=terms.some([terms.name_of(reader.db, each) for each in free], 3),
        )
        yield Text(text, _("Deliveries wait for a partner"))
