"""Offers to an admin whose words read as stock: to write it on a site, or make a depot with it."""

from dataclasses import replace
from datetime import timedelta

from bot.chat.engine import questions
from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.place import match_of
from bot.chat.engine.readers import Labels, OneOf
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input, Turn
from bot.chat.reports import filing, own
from bot.chat.sites import cards
from bot.text import delivery_lines, terms
from config.language import _
from core.needs import things
from core.reports import cases
from core.sites import directory, stock_words, whiteboard
from core.sites.directory import Details
from core.sites.stock_notes import Note
from storage.tables.sites import Site, SiteKind
from storage.text import fold

_NEW, _ADD, _SET, _REQUEST, _ADDITION = "new", "add", "set", "request", "addition"


def begin(message: Received, note: Note) -> None:
    db, report = message.turn.db, message.report_in_hand
    about = report.reference if report and cases.is_live(db, report) else None
    OFFER.begin(message.turn, said=message.said.text, about=about, **note._asdict())


def _named(turn: Turn, name: str) -> list[Site]:
    public = (each for each in directory.listed(turn.db) if not each.private)
    return [each for each in public if name and f" {fold(name)} " in f" {fold(each.name)} "]


def _ask(scene: StepContext) -> str:
    db = scene.turn.db
    amounts = stock_words.read(scene.answers["lines"], things.every(db))
    return terms.lines(
        *(f"• {each}" for each in delivery_lines.amounts(db, amounts)),
        _("Is that stock? Once a depot has it, rounds deliver it to those who wait."),
    )


def _choices(scene: StepContext) -> Labels:
    turn, answers, found = scene.turn, scene.answers, dict[str, str]()
    named = _named(turn, answers["site"])
    giving = [each for each in directory.listed(turn.db) if whiteboard.is_offered(turn.db, each)]
    if not named and (answers["site"] or not giving):
        name = terms.capital(answers["site"])
        found[_NEW] = _("Make a depot: {name}", name=name) if name else _("Make a depot with it")
    for site in named or giving:
        ways = {
            f"{_SET}{site.id}": _("That is all there is at {name}", name=site.name),
            f"{_ADD}{site.id}": _("Add it to {name}", name=site.name),
        }
        order = list(ways)[:: -1 if answers["is_more"] else 1]
        if not whiteboard.of(turn.db, site):  # and so both would do the same
            order = [f"{_ADD}{site.id}"]
        found |= {key: ways[key] for key in order}
    if answers["about"]:
        found[_ADDITION] = _("No, it is about {report}", report=answers["about"])
    return found | {_REQUEST: _("No, someone needs it")}


def _finish(turn: Turn, answers: Answers) -> None:
    db, actor, chosen = turn.db, turn.actor, answers["do"]
    if chosen in (_ADDITION, _REQUEST):
        if chosen == _REQUEST or not own.take_addition(turn, Input(answers["said"])):
            filing.need_help(turn, answers["said"])
        return
    if chosen == _NEW:
        name = terms.capital(answers["site"]) or _("Depot")
        details = Details(name, SiteKind.DEPOT, match_of(answers["place"]).position)
        site_id = directory.add(db, actor, details, turn.now).id
        done = _("Added. It counts as open day and night, until you give its hours under Change.")
    else:
        site_id, done = int(chosen[len(_ADD) :]), _("Saved.")
    adds = chosen.startswith(_ADD)
    site = whiteboard.write(db, actor, site_id, answers["lines"], turn.now, adds=adds)
    cards.show(turn, site, done)


OFFER = Conversation(
    "stock_offer",
    (
        Step("do", _ask, OneOf(_choices, exact=True)),
        replace(questions.PLACE, when=lambda answers: answers.get("do") == _NEW),
    ),
    _finish,
    for_admins=True,
    lapses=timedelta(minutes=5),
)
