"""How keepers and admins write what a site has: from its card, or by just typing the lines."""

import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from bot.chat.engine.actions import action
from bot.chat.engine.conversation import Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.readers import OneOf, Words
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input, Turn
from bot.chat.sites import cards, stock_offers
from bot.text import delivery_lines
from config.language import N_, _
from core import work_kinds
from core.needs import things
from core.sites import directory, keepers, stock_notes, stock_words, whiteboard
from storage.tables import Site


@dataclass(frozen=True)
class _Lines:
    """Reads the lines, and asks again if any cannot be read."""

    words = Words(stock_words.LONGEST, {"": N_("It keeps no stock")}, one_line=False)

    def prompt(self, scene: StepContext) -> Prompt:
        return self.words.prompt(scene)

    def read(self, scene: StepContext, said: Input) -> Any:
        stock_words.read(text := self.words.read(scene, said), things.every(scene.turn.db))
        return text


def _theirs(turn: Turn) -> list[Site]:
    """List the sites that typed lines may be about: those that give things out, or else all."""
    sites = keepers.sites_of(turn.db, turn.person.id)
    sites = sites or (directory.listed(turn.db) if turn.person.is_admin else [])
    public = [each for each in sites if not each.private]
    return [each for each in public if whiteboard.is_offered(turn.db, each)] or public


def _save(turn: Turn, answers: Answers) -> None:
    if answers["lines"]:
        site = whiteboard.write(turn.db, turn.actor, answers["site"], answers["lines"], turn.now)
    else:
        site = whiteboard.wipe(turn.db, turn.actor, answers["site"], turn.now)
    cards.show(turn, site, _("Saved."))


WRITE = Conversation(
    "site_stock",
    (Step("lines", delivery_lines.HOW_TO_WRITE, _Lines()),),
    _save,
    came_from=("site_card", "site"),
    lapses=timedelta(minutes=30),
)
WHERE = Conversation(
    "stock_where",
    (Step("site", N_("Which site?"), OneOf(lambda e: {s.id: s.name for s in _theirs(e.turn)})),),
    _save,
    lapses=timedelta(minutes=5),
)


@action("site_stock")
def ask(turn: Turn, site_id: int) -> None:
    WRITE.begin(turn, site=keepers.kept_by(turn.db, turn.actor, site_id).id)


def take_lines(message: Received) -> bool:
    """Take “water 400” and the like from a keeper or an admin."""
    turn, text = message.turn, message.said.text
    is_offered = message.talk and message.talk.conversation is stock_offers.OFFER
    is_asked = message.talk and not (is_offered and message.talk.step.key == "do")
    if not (re.search(r"\d", text) and re.search(r"[^\W\d]", text)) or is_asked:
        return False
    # The words may as well be meant for a stop, or for a report that they have just made.
    if (work := message.at_work) and not work_kinds.job_of(turn.db, work):
        return False
    known = things.every(turn.db)
    if note := stock_notes.read(text, known) if turn.person.is_admin else None:
        is_plain = not (note.site or note.is_more or message.report_in_hand or is_offered)
        if not (is_plain and any(whiteboard.is_offered(turn.db, e) for e in _theirs(turn))):
            stock_offers.begin(message, note)
            return True
        text = note.lines
    try:
        stock_words.read(text, known)
    except stock_words.Unread:
        return False
    if not (sites := _theirs(turn)) or message.report_in_hand:
        return False
    if len(sites) == 1 and whiteboard.is_offered(turn.db, sites[0]):
        _save(turn, {"site": sites[0].id, "lines": text})
    else:
        WHERE.begin(turn, lines=text)
    return True
