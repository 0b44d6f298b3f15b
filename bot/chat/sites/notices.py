"""The wording of what keepers and admins are told about sites."""

from collections.abc import Iterable

from bot.chat.engine.notice_renderers import renders
from bot.chat.sites import cards
from bot.messages import Part, Text
from bot.text import site_lines, terms
from bot.text.buttons import button, button_rows
from bot.text.recipient import Recipient
from config.language import _
from core.sites import conditions, keepers, notices, reminders, updates
from core.sites.conditions import Condition
from storage.tables.sites import Site, SiteState


@renders(notices.MadeKeeper, notices.HowIsTheSite)
def to_a_keeper(
    reader: Recipient, notice: notices.MadeKeeper | notices.HowIsTheSite
) -> Iterable[Part]:
    db, now, person = reader.db, reader.now, reader.person
    site = db.get_one(Site, notice.site_id)
    if site.removed or person is None or not keepers.keeps(db, person.id, site.id):
        return
    if isinstance(notice, notices.MadeKeeper):
        opening = cards.welcome(site)
    elif not reminders.is_stale(site, conditions.believed_since(db, now), now):
        return
    elif cards.is_counted(site):
        opening = _("How is it now? Press below, or send the number of people there.")
    else:
        opening = _("How is it now? Press below.")
    body = terms.lines(opening, "", cards.text(db, site, person, now))
    yield Text(body, site.name, button_rows(cards.buttons(db, site, person)))


@renders(notices.SiteFull, for_admins=True)
def full(reader: Recipient, notice: notices.SiteFull) -> Iterable[Part]:
    db, now, site = reader.db, reader.now, reader.db.get_one(Site, notice.site_id)
    if site.removed or site.state is not SiteState.FULL:
        return
    other = site_lines.shelter_line(db, site.position, now)
    body = terms.lines(
        site_lines.standing(site, Condition.FULL, now),
        _("I send nobody there now."),
        other or _("⚠️ No other shelter near it is open. Can you open one?"),
    )
    sites = button(_("Shelters and sites"), "sites", 0)
    yield Text(body, _("{name} is full", name=site.name), [[sites]])


@renders(notices.SitesUnconfirmed, for_admins=True)
def unconfirmed(reader: Recipient, notice: notices.SitesUnconfirmed) -> Iterable[Part]:
    if names := [each.name for each in updates.unconfirmed(reader.db, reader.now)]:
        body = _(
            "What I know of these sites is old: {names}. I send nobody to one until you or its "
            "keeper says that it is open.",
            names=terms.some(names, 5),
        )
        yield Text(
            body, _("Which sites are open?"), [[button(_("Shelters and sites"), "sites", 0)]]
        )
