"""Asking for help, and reporting something: who, where and what. All else can follow."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

from sqlmodel import Session, col, select

from bot.chat import field_keys, terms
from bot.chat.actions import action
from bot.chat.engine import conversation
from bot.chat.engine.conversation import Answers, Conversation, Scene, Step
from bot.chat.engine.place import found
from bot.chat.engine.readers import OneOf
from bot.chat.notices import reporters
from bot.chat.reporting.readers import Keeping, Spot
from bot.chat.turn import Input, Turn
from bot.chat.volunteer import relay
from config.errors import Refused
from config.language import N_, _
from core import distress_words
from core.field import tours
from core.reports import additions, intake
from storage.tables import Person, Progress
from storage.values import Category

# From its start: a phone may die, or its owner be too frightened to answer questions.
UNFINISHED_FOR = timedelta(minutes=5)
LONGEST_PLACE = 500

Kinds = Mapping[str, tuple[str, tuple[Category, ...]]]

NEEDS: Kinds = {
    "trapped": (N_("Trapped or in danger"), (Category.EMERGENCY,)),
    "hurt": (N_("Badly hurt or very ill"), (Category.EMERGENCY,)),
    "missing": (N_("Someone is missing"), (Category.EMERGENCY,)),
    "violence": (N_("Violence or threats"), (Category.EMERGENCY, Category.SECURITY)),
    "care": (N_("Medicine or care"), (Category.HEALTH,)),
    "supplies": (N_("Food, water or shelter"), (Category.VITAL_LINES,)),
    "other": (N_("Something else"), (Category.OTHER,)),
}
SIGHTS: Kinds = {
    "danger": (N_("People in danger"), (Category.EMERGENCY,)),
    "hazard": (N_("Flood, fire or landslide"), (Category.HAZARD,)),
    "damage": (N_("Damage or blocked road"), (Category.INFRASTRUCTURE,)),
    "supplies": (N_("No water, food or power"), (Category.VITAL_LINES,)),
    "illness": (N_("Illness"), (Category.HEALTH,)),
    "violence": (N_("Violence or looting"), (Category.SECURITY,)),
    "service": (N_("An open shelter or service"), (Category.SERVICES,)),
    "other": (N_("Something else"), (Category.OTHER,)),
}
_UNFINISHED = (N_("Unfinished request for help"), (Category.EMERGENCY,))


def _ask_where(scene: Scene) -> str:
    if scene.answers.get("who") == "other":
        return _("Where is it? Send a pin (📎, then Location), or describe the place in words.")
    return _("Where are you? Press the button, or describe the place in words.")


def _file(kinds: Kinds, turn: Turn, answers: Answers) -> None:
    label, categories = kinds.get(answers.get("kind", ""), _UNFINISHED)
    place = answers.get("place")
    kept = [additions.Said(**each) for each in answers.get("kept", [])]
    filing = intake.Filing(
        categories,
        title=label,
        position=found(place).position if place else None,
        place=terms.clip(answers.get("words", ""), LONGEST_PLACE),
        text=" ".join(each.text for each in kept if each.text),
        private=kinds is NEEDS,
        second_hand=answers.get("who") == "other",
    )
    try:
        filed = intake.from_person(turn.db, turn.actor, turn.profile_name, filing, turn.now)
        for each in kept:
            if each.medium or each.contact:
                additions.keep(turn.db, filed.report, replace(each, text=""), turn.now)
    except Refused as refusal:
        turn.say(terms.lines(refusal, terms.emergency_services(turn.db)))
        return
    turn.send(reporters.receipt(turn.db, filed, finished="kind" in answers))


def _conversation(name: str, kinds: Kinds, what: str) -> Conversation:
    who = {"there": N_("I am there"), "other": N_("For someone else")}
    labels = {key: label for key, (label, _categories) in kinds.items()}
    return Conversation(
        name,
        steps=(
            Step(
                "who",
                N_("Are you there, or reporting for someone else?"),
                Keeping(OneOf(who, width=2, exact=True, as_keys=True)),
                lambda answers: not answers.get("on_tour"),
            ),
            Step(
                "place",
                _ask_where,
                Keeping(Spot()),
                lambda answers: not answers.get("placed_early"),
            ),
            Step("kind", what, Keeping(OneOf(labels, width=2, exact=True, as_keys=True))),
        ),
        finish=partial(_file, kinds),
        lasting=kinds is NEEDS,
    )


NEED_HELP = _conversation("need_help", NEEDS, N_("What is wrong? Press the closest."))
REPORT = _conversation("report", SIGHTS, N_("What is it? Press the closest."))
CONVERSATIONS = (NEED_HELP, REPORT)


@action("need_help")
def need_help(turn: Turn, words: str = "") -> None:
    turn.say(
        _(
            "Volunteers are not an emergency service. They cannot rescue anyone, and they may "
            "come late or not at all. Answer three questions, and I will pass on your request."
        ),
        heading=terms.emergency_services(turn.db),
    )
    talk = conversation.current(turn)
    if words and talk and talk.conversation is NEED_HELP:
        talk.hear(Input(words))
    else:
        NEED_HELP.begin(turn, name=turn.profile_name, kept=_with_unread(turn, words))


@action("report")
def report(turn: Turn, words: str = "") -> None:
    on_tour = tours.at_work(turn.db, turn.actor) is not None
    REPORT.begin(turn, on_tour=on_tour, kept=_with_unread(turn, words))


def cry(turn: Turn, typed: str, words: str = "") -> None:
    """From someone who is out, admins hear it before any question is asked."""
    relay.pass_on(turn, typed)
    need_help(turn, words)
    if talk := conversation.current(turn):
        talk.scene.answers["cried"] = not typed.startswith("/needhelp")
        talk.save()


def _with_unread(turn: Turn, words: str) -> list[dict[str, str]]:
    """What they wrote just before they found the button belongs to the report too."""
    person = turn.person
    fresh = person.unread_at is not None and turn.now < person.unread_at + UNFINISHED_FOR
    said, person.unread = (person.unread if fresh else "", words), ""
    return [{"text": each} for each in said if each]


def hear(turn: Turn, said: Input) -> bool:
    """These words work at any time, even in the middle of another conversation."""
    if said.means(N_("I need help"), N_("Help me"), "sos") or _cries_out(turn, said.text):
        cry(turn, said.text)
    elif said.means(N_("Report something"), field_keys.REPORT):
        report(turn)
    else:
        return False
    return True


def _cries_out(turn: Turn, text: str) -> bool:
    """In any language, in the middle of anything but a request or a report."""
    if turn.person.role or not (
        distress_words.has_signal(text) and distress_words.is_only_a_cry(text)
    ):
        return False
    talk = conversation.current(turn)
    return talk is not None and talk.conversation not in CONVERSATIONS


def rescue(db: Session, now: datetime) -> None:
    """The schedule's job: a request that stopped short is passed on as it stands."""
    idle = (Progress.conversation == NEED_HELP.name, Progress.begun_at <= now - UNFINISHED_FOR)
    for row in db.exec(select(Progress).where(*idle).order_by(col(Progress.id))).all():
        if any(row.answers.get(key) for key in ("place", "words", "kept", "cried")):
            turn = Turn(db, now, db.get_one(Person, row.person_id), "", row.answers["name"])
            talk = conversation.Talk(turn, row)
            talk.end()
            _file(NEEDS, turn, talk.scene.answers)
