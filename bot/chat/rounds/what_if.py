"""Wording and chart of how much coverage more money would buy."""

from collections.abc import Iterable
from functools import partial

from bot.chat.engine.notice_renderers import renders
from bot.messages import Drawing, Part, Text
from bot.pictures import budget_chart
from bot.text import shortfalls, terms
from bot.text.recipient import Recipient
from config.language import _
from core.notices import Notice
from core.planning.what_if import Outlook
from storage.tables import Incident


class OutlookShown(Notice):
    incident_id: int
    outlook: Outlook


@renders(OutlookShown, for_admins=True)
def outlook_shown(reader: Recipient, notice: OutlookShown) -> Iterable[Part]:
    incident, outlook = reader.db.get_one(Incident, notice.incident_id), notice.outlook
    (_nothing, now), (most, best) = outlook.curve[0], outlook.curve[-1]
    gain = _("Coverage is {now}. More money would not raise it.", now=terms.percent(now))
    if best > now:
        gain = _(
            "Coverage is {now}. Spending {money} more on the people who are free would bring "
            "it to about {best}.",
            now=terms.percent(now),
            money=terms.money(incident, most),
            best=terms.percent(best),
        )
    rise = None
    if outlook.money is not None and outlook.money < most:
        rise = _(
            "Only {left} is left, so the budget would have to rise by {more}.",
            left=terms.money(incident, outlook.money),
            more=terms.money(incident, most - outlook.money),
        )
    people = [_("No more people are needed.")]
    if lacking := shortfalls.listed(reader.db, outlook.shortfalls):
        people = ["", _("Whatever the budget:"), *lacking]
    yield Text(terms.lines(gain, rise, *people), _("What would close the gap"))
    if best > now:
        draw = partial(budget_chart.draw, outlook, incident.budget_unit)
        yield Drawing(draw, _("Coverage against further spending, with the people who are free."))
