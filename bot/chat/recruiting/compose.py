"""Admin screens for writing to people and posting a call. What goes to many is previewed."""

import re
from typing import Any

from bot.chat.engine import actions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.readers import Labels, OneOf, Words
from bot.chat.engine.turn import Input, Turn
from bot.chat.talk import compose
from bot.text import call_cards, terms
from bot.text.buttons import back, button
from config.errors import Refused
from config.language import N_, _
from core.incidents import current, region_lookup, regions
from core.people import bot_change, roster
from core.questions import lists
from core.recruiting import broadcasts
from core.talk.threads import Circle
from core.tallies import asking, pool

MOST_NAMED = 20
_RESIDENTS = -1
_YES_NO = {"yes": N_("Yes"), "no": N_("No")}
_COMING = {"yes": N_("I will come"), "no": N_("I cannot come")}


def _audiences(scene: StepContext) -> Labels:
    incident = current.find(scene.turn.db)
    regions = region_lookup.regions_of(scene.turn.db, incident.id) if incident else []
    first = {0: _("All volunteers"), _RESIDENTS: _("Residents: a warning")}
    return first | {region.id: region.name for region in regions}


def _is_for_volunteers(answers: Answers) -> bool:
    return answers.get("to") != _RESIDENTS


def _ask_for_text(scene: StepContext) -> str:
    if scene.answers.get("is_training"):
        return _("What is the training, and when and where? Volunteers say whether they will come.")
    return _("Type the message.")


def _preview(scene: StepContext) -> str:
    db, actor, region_id = scene.turn.db, scene.turn.actor, scene.answers["to"] or None
    to = broadcasts.audience(db, actor, region_id)
    people = [*to.out, *to.others]
    names = [terms.name_of(db, each) for each in people[:MOST_NAMED]]
    whom = terms.some([*names, *[""] * (len(people) - len(names))], MOST_NAMED)
    name = regions.managed_by(db, actor, region_id).name if region_id else None
    return terms.lines(
        _("This will go to {people}:", people=terms.people(to.size)),
        whom or None,
        name
        and _(
            "Volunteers who live in {region}: {n:,}. Sent there, or last seen there: {m:,}.",
            region=name,
            n=to.size - to.visitors,
            m=to.visitors,
        ),
        _("Those who live nearby do not get it: {n:,}.", n=to.neighbours)
        if to.neighbours
        else None,
        "",
        _("From the coordinators"),
        scene.answers["text"],
        " ".join(f"[{lists.words(each['label'])}]" for each in scene.answers.get("options", ()))
        or None,
    )


class _Choices:
    """Reads the answers that a message offers."""

    def prompt(self, scene: StepContext) -> Prompt:
        return Prompt([[("yes_no", f"{_('Yes')}, {_('No')}"), ("none", _("No question"))]])

    def read(self, scene: StepContext, said: Input) -> Any:
        if said.choice:
            return asking.built_in(_YES_NO) if said.choice == "yes_no" else []
        return asking.as_written(re.split(r"[,;/\n，、،]", said.text))


def _send(turn: Turn, answers: Answers) -> None:
    if answers["to"] == _RESIDENTS:
        actions.run(turn, "warn")
        return
    region_id, options = answers["to"] or None, answers.get("options")
    to = broadcasts.send(turn.db, turn.actor, region_id, answers["text"], turn.now, options)
    missed = _("{n:,} more cannot be reached; see Volunteers, Unreachable.", n=to.unreachable)
    turn.show(
        terms.lines(
            _("On its way to {people}.", people=terms.people(to.size)),
            missed if to.unreachable else None,
        )
    )


MESSAGE = Conversation(
    "message",
    steps=(
        Step(
            "to",
            N_("Who is it for? A region means those sent to it, and those who live in it."),
            OneOf(_audiences, width=2),
            lambda answers: not answers.get("is_training"),
        ),
        Step("text", _ask_for_text, Words(broadcasts.LONGEST, one_line=False), _is_for_volunteers),
        Step(
            "preview",
            _preview,
            OneOf({"send": N_("Send it"), "options": N_("Ask for an answer")}, exact=True),
            _is_for_volunteers,
        ),
        Step(
            "options",
            N_("Which answers can they give? Type them with commas between, or press one."),
            _Choices(),
            aside_of="preview",
        ),
    ),
    finish=_send,
    for_admins=True,
)


@admin_action("write")
def write(turn: Turn, person_id: int) -> None:
    person = roster.look_up(turn.db, turn.actor, person_id)[0]
    if not person.reachable and bot_change.has_yet_to_open(turn.db, person.id):
        raise Refused(_("They have not opened the new bot."))
    if not person.reachable:
        raise Refused(_("{name} has blocked the bot, so I cannot reach them.", name=person.name))
    compose.begin(turn, Circle.PERSON, person_id)


@admin_action("message")
def message(turn: Turn) -> None:
    MESSAGE.begin(turn)


@admin_action("prepare")
def prepare(turn: Turn) -> None:
    """Show what can be done while no incident is open."""
    turn.show(
        _("What would you like to see or change?"),
        heading=_("Prepare"),
        buttons=[
            [button(_("Call for recruits"), "call"), button(_("Post training"), "training")],
            [button(_("Who is still there?"), "ask_pool"), button(_("Message"), "message")],
            [button(_("Watch"), "watch"), button(_("Residents"), "warnings")],
            back("home"),
        ],
    )


@admin_action("training")
def post_training(turn: Turn) -> None:
    MESSAGE.begin(turn, to=0, is_training=True, options=asking.built_in(_COMING))


@admin_action("ask_pool")
def confirm_asking_the_pool(turn: Turn) -> None:
    people = terms.people(broadcasts.audience(turn.db, turn.actor, None).size)
    turn.confirm(
        _("Ask {people} whether they are still in the same place, and willing?", people=people),
        buttons=[[button(_("Send it"), "ask_pool_now")], back("prepare")],
    )


@admin_action("ask_pool_now")
def ask_the_pool(turn: Turn) -> None:
    pool.ask_everyone(turn.db, turn.actor, turn.now)
    turn.show(_("It is going out now."))


@admin_action("call")
def preview_call(turn: Turn) -> None:
    where, call = call_cards.preview(turn.db, turn.actor, turn.bot_name, turn.now)
    turn.show(
        terms.lines(where, "", call),
        buttons=[
            [button(_("Post it"), "call_now"), button(_("Languages of calls"), "call_languages")],
            back("home"),
        ],
    )


@admin_action("call_now")
def post_call(turn: Turn) -> None:
    turn.show(call_cards.post(turn.db, turn.actor, turn.now))
