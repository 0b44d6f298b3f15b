"""The conversations in which an admin adds, changes and removes a site."""

import re
from dataclasses import replace
from typing import Any

from bot.chat.engine import questions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.place import match_of, place_answer
from bot.chat.engine.readers import Number, OneOf, Words
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input, Turn
from bot.chat.sites import cards, screens
from bot.text import site_lines, terms, typed_places
from bot.text.buttons import back, button, in_rows
from config.errors import Refused
from config.language import N_, _
from core.reports import cases
from core.sites import directory, updates
from core.sites.directory import LONGEST_TEXT, Details
from storage.formats import opening_hours
from storage.tables.sites import SiteKind
from storage.text import fold
from storage.values import Position

_AT = "(?:at|in|à|au|dans|en|nan|في)"
_OPTIONAL = Words(LONGEST_TEXT, {"": N_("Nothing")})


class _Name:
    def prompt(self, scene: StepContext) -> Prompt:
        return Prompt()

    def read(self, scene: StepContext, said: Input) -> Any:
        return directory.checked(Details(said.text, SiteKind.SHELTER, Position(0, 0))).name


class _Hours:
    """Reads opening hours. The answer is their words and their spans."""

    _words = Words(LONGEST_TEXT, {"": N_("Day and night"), "08:00–18:00": "08:00–18:00"})

    def prompt(self, scene: StepContext) -> Prompt:
        return self._words.prompt(scene)

    def read(self, scene: StepContext, said: Input) -> Any:
        text = "" if said.means(N_("Day and night")) else self._words.read(scene, said)
        return [text, opening_hours.read_spans(text)]


KIND = Step("kind", N_("What kind of site is it?"), OneOf(site_lines.KINDS, width=2))
NAME = Step("name", N_("What is it called? Use the name that local people know."), _Name())
CAPACITY = Step(
    "capacity",
    N_("How many people can it hold?"),
    Number(1, directory.MOST_PEOPLE, {"unknown": N_("I do not know")}),
)
HOURS = Step(
    "hours", N_("When is it open? Press one, or type as 08-18 or Mon-Fri 09-17."), _Hours()
)
ADDRESS = Step("address", N_("What is its address, or how does one find the door?"), _OPTIONAL)
CONTACT = Step(
    "contact", N_("Whom can people ring? Anyone whom I send there will see this."), _OPTIONAL
)
OFFERS = Step("offers", N_("What does it offer? Such as: beds, water, food, pets."), _OPTIONAL)
PRIVATE = Step(
    "private",
    N_("Who may see it? A private site is on no public map, and I send nobody there."),
    OneOf({"no": N_("Anyone"), "yes": N_("Keep it private")}, width=2),
)


def _details(answers: Answers, start: Details) -> Details:
    plain = ("name", "address", "contact", "offers")
    changes = {key: answers[key] for key in plain if key in answers}
    if "kind" in answers:
        changes["kind"] = SiteKind(answers["kind"])
    if "place" in answers:
        changes["position"] = match_of(answers["place"]).position
    if "capacity" in answers:
        changes["capacity"] = None if answers["capacity"] == "unknown" else answers["capacity"]
    if "hours" in answers:
        changes["hours"], changes["spans"] = answers["hours"]
    if "private" in answers:
        changes["private"] = answers["private"] == "yes"
    return replace(start, **changes)


def _add(turn: Turn, answers: Answers) -> None:
    details = _details(answers, Details("", SiteKind.SHELTER, Position(0, 0)))
    site = directory.add(turn.db, turn.actor, details, turn.now)
    cards.show(turn, site, _("Added. Under Change you can give its contact and what it offers."))


def _change(turn: Turn, answers: Answers) -> None:
    site = directory.look_up(turn.db, turn.actor, answers["site"])
    details = _details(answers, directory.details_of(site))
    directory.change(turn.db, turn.actor, site.id, details, turn.now)
    cards.show(turn, site, _("Saved."))


ADD = Conversation(
    "add_site",
    steps=(
        KIND,
        NAME,
        replace(questions.PLACE, when=lambda answers: "report" not in answers),
        replace(CAPACITY, when=lambda answers: answers.get("kind") == SiteKind.SHELTER),
        replace(HOURS, when=lambda answers: answers.get("kind") != SiteKind.SHELTER),
        PRIVATE,
    ),
    finish=_add,
    came_from=("sites",),
    for_admins=True,
)
_CHANGES = {
    step.key: (
        label,
        Conversation(
            f"site_{step.key}", (step,), _change, ("change_site", "site"), for_admins=True
        ),
    )
    for label, step in (
        (N_("Capacity"), CAPACITY),
        (N_("Opening hours"), HOURS),
        (N_("What it offers"), OFFERS),
        (N_("Contact"), CONTACT),
        (N_("Name"), NAME),
        (N_("Kind"), KIND),
        (N_("Place"), questions.PLACE),
        (N_("Address"), ADDRESS),
        (N_("Who may see it"), PRIVATE),
    )
}


@admin_action("add_site")
def add(turn: Turn) -> None:
    ADD.begin(turn)


@admin_action("add_depot")
def add_depot(turn: Turn) -> None:
    ADD.open_at(turn, "name", {"kind": SiteKind.DEPOT.value}).ask()


def take_words(message: Received) -> bool:
    """Take "open a shelter at Hill school": its kind and name are known, and its place is shown."""
    turn, ways = message.turn, (N_("add a shelter"), N_("open a shelter"))
    if not turn.person.is_admin:
        return False
    asks = "|".join(re.escape(each) for way in ways for each in (way, _(way)))
    found = re.fullmatch(rf"(?i)(?:{asks})(?:\s*[:：在]\s*|\s+{_AT}\s+)(.+?)\.?", message.said.text)
    if found is None:
        return False
    matches = typed_places.matches_for(turn.db, found[1])
    answers: Answers = {"kind": SiteKind.SHELTER.value}
    if matches and not matches[0].label:  # coordinates, which are no name
        ADD.open_at(turn, "name", answers).ask()
        return True
    # The map spells it properly, but its name counts only if that is what was typed.
    known = (each.label.split(",")[0] for each in matches)
    name = next((e for e in known if fold(e) == fold(found[1])), terms.capital(found[1]))
    answers["name"] = directory.checked(Details(name or "", SiteKind.SHELTER, Position(0, 0))).name
    ADD.open_at(turn, "place", answers).hear(Input(found[1]))
    return True


@admin_action("site_from")
def from_report(turn: Turn, report_id: int) -> None:
    report = cases.look_up(turn.db, turn.actor, report_id)
    if report.position is None:
        raise Refused(_("That report has no place yet. Locate it first."))
    ADD.begin(turn, report=report.id, place=place_answer(report.position))


@admin_action("change_site")
def choose(turn: Turn, site_id: int) -> None:
    site = directory.look_up(turn.db, turn.actor, site_id)
    edits = [button(_(label), "edit_site", site.id, key) for key, (label, _c) in _CHANGES.items()]
    turn.show(
        _("What would you like to see or change?"),
        heading=site.name,
        buttons=[
            *in_rows(edits, 2),
            [button(_("Remove"), "ask_remove_site", site.id), *back("site_card", site.id)],
        ],
    )


@admin_action("edit_site")
def edit(turn: Turn, site_id: int, what: str) -> None:
    site = directory.look_up(turn.db, turn.actor, site_id)
    if what in _CHANGES:
        _CHANGES[what][1].begin(turn, site=site.id)
    else:
        choose(turn, site.id)


@admin_action("ask_remove_site")
def ask_to_remove(turn: Turn, site_id: int) -> None:
    site = directory.look_up(turn.db, turn.actor, site_id)
    turn.confirm(
        _("Remove {name} for good? If it may open again, close it instead.", name=site.name),
        buttons=[[button(_("Yes, remove it"), "remove_site", site.id)], back("site_card", site.id)],
    )


@admin_action("remove_site")
def remove(turn: Turn, site_id: int) -> None:
    updates.close_for_good(turn.db, turn.actor, site_id, turn.now)
    screens.listed(turn)
