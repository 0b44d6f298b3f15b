"""Wording of the notice that an import's addresses have been looked up."""

from collections.abc import Iterable

from bot.chat.engine.notice_renderers import renders
from bot.messages import Part, Text
from bot.text import terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import _
from core.exchange import addresses
from core.place_match import CREDIT
from storage.tables import Import


@renders(addresses.AddressesSought, for_admins=True)
def sought(reader: Recipient, notice: addresses.AddressesSought) -> Iterable[Part]:
    name = reader.db.get_one(Import, notice.import_id).name
    left = addresses.left_unplaced(reader.db, notice.import_id)
    yield Text(
        terms.lines(
            _("I have looked up the addresses in {name}.", name=name),
            _("Not found, or not clearly one place: {n:,}. Please place them.", n=left)
            if left
            else _("Each has its place."),
            _("Where I found only the street, I have not guessed the house.") if left else None,
            CREDIT,
        ),
        buttons=[[button(_("Reports"), "queue")]] if left else [],
    )
