"""Wording of what is left over, what is lacking, and what comes every day."""

from collections.abc import Iterable

from bot.chat.deliveries import stop_words
from bot.chat.deliveries.carrying import BROUGHT_BACK
from bot.chat.engine.notice_renderers import renders
from bot.messages import Part, Text
from bot.text import delivery_lines, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import _
from core.needs import templates, things
from core.stock import demand, lacks, parcels
from core.stock.notices import ComesDaily, NoDepotYet, NothingToBring, TakeBack, ThingsLacking
from storage.tables import Assignment, Need, Report, Site


@renders(TakeBack)
def take_back(reader: Recipient, notice: TakeBack) -> Iterable[Part]:
    db, work = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    if not (spare := parcels.spare(db, work.crew_id)):
        yield Text(_("I know of nothing more that you have to bring back."), only_replaces=True)
        return
    ask = _(
        "When it is safe, please take this back to {site}. Then press or send “{words}”.",
        site=db.get_one(Site, spare[0][0].site_id).name,
        words=_(BROUGHT_BACK),
    )
    text = terms.lines(ask, *stop_words.spare(db, work.crew_id))
    yield Text(text, buttons=[[button(_(BROUGHT_BACK), "brought_back", work.id)]])


@renders(ThingsLacking, for_admins=True)
def things_lacking(reader: Recipient, notice: ThingsLacking) -> Iterable[Part]:
    if found := [each for each in lacks.listed(reader.db) if each.thing in notice.things]:
        lines = (f"• {delivery_lines.lacking(reader.db, each)}" for each in found)
        text = terms.lines(*lines, _(delivery_lines.WHAT_TO_DO))
        yield Text(text, _("Nothing to deliver"), [[button(_("Shelters and sites"), "sites", 0)]])


@renders(NoDepotYet, for_admins=True)
def no_depot_yet(reader: Recipient, notice: NoDepotYet) -> Iterable[Part]:
    if not things.keeps_stock(reader.db):
        text = _(
            "Households are waiting for things, and I can only send visitors. With a depot, rounds "
            "deliver. Tell me what you have, such as “church hall has 250 litres of water”."
        )
        yield Text(text, buttons=[[button(_("Add a depot"), "add_depot")]])


@renders(NothingToBring)
def nothing_to_bring(reader: Recipient, notice: NothingToBring) -> Iterable[Part]:
    db, report = reader.db, reader.db.get_one(Report, notice.report_id)
    case_id = report.merged_into or report.id
    if text := delivery_lines.for_resident(db, case_id):
        ring = (
            terms.emergency_services(db) if things.MEDICINE in lacks.of_case(db, case_id) else None
        )
        yield Text(terms.lines(text, ring), report.reference)


@renders(ComesDaily)
def comes_daily(reader: Recipient, notice: ComesDaily) -> Iterable[Part]:
    db, need = reader.db, reader.db.get(Need, notice.need_id)
    if need and any(each.daily for each in demand.alike(db, need)):
        thing = delivery_lines.name(db, templates.key_of(need))
        end = button(_("No more, thank you"), "end_daily", notice.report_id, need.id)
        text = _("{thing}: you are on the list for every day, until you say no more.", thing=thing)
        yield Text(text, db.get_one(Report, notice.report_id).reference, [[end]])
