"""Admin screens for warning an area, for changing or ending a warning, and for its groups."""

from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.chat.engine import actions, area_questions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.readers import AnyOf, Labels, OneOf, Words
from bot.chat.engine.turn import Turn
from bot.chat.warnings import area_picture
from bot.text import terms, warning_cards
from bot.text.buttons import PAGE, back, button, page_of, pager
from config.language import N_, _
from core.alerts import sending, threats
from core.followers import follows
from core.holds import alert_holds
from core.incidents import current, region_lookup
from core.recruiting import call_groups
from core.register import residents
from core.warnings import issuing
from storage.values import Order

MOST_ROWS = 15


@dataclass(frozen=True)
class _Regions(AnyOf):
    """Shows only the first of many regions. The others can be typed."""

    def prompt(self, scene: StepContext) -> Prompt:
        *rows, last = super().prompt(scene).options
        ticked = [row for row in rows[MOST_ROWS:] if any(value[0] == "-" for value, _label in row)]
        return Prompt([*rows[:MOST_ROWS], *ticked[:MOST_ROWS], last])


def _region_names(scene: StepContext) -> Labels:
    return region_names(scene.turn.db)


def region_names(db: Session) -> Labels:
    names = {str(each.id): each.name for each in region_lookup.known(db)}
    return ({issuing.ALL: _("All regions")} if len(names) > 1 else {}) | names


def _area(turn: Turn, answers: Answers) -> BaseGeometry:
    if "of" in answers:
        area = issuing.look_up(turn.db, turn.actor, answers["of"], turn.now).outline
        assert area
        return area
    if not (chosen := answers.get("regions")):
        return area_questions.outline(answers)
    return issuing.area_of(turn.db, chosen)


def _preview(scene: StepContext) -> str:
    turn, draft = scene.turn, _draft(scene.turn, scene.answers | {"preview": ""})
    found = issuing.preview(turn.db, turn.actor, draft, turn.now)
    if "of" not in scene.answers:
        area_picture.show_once(scene, found.name, found.area)
    return warning_cards.preview(turn.db, draft, found, turn.now)


def _draft(turn: Turn, answers: Answers) -> issuing.Draft:
    is_drill = answers.get("is_drill") or answers.get("preview") == "drill"
    return issuing.Draft(Order(answers["order"]), _area(turn, answers), answers["words"], is_drill)


def _ways_to_send(scene: StepContext) -> Labels:
    drill = {} if "of" in scene.answers else {"drill": _("Only as a drill")}
    return {"send": _("Send it")} | drill


def _send(turn: Turn, answers: Answers) -> None:
    threat = issuing.issue(turn.db, turn.actor, _draft(turn, answers), turn.now)
    hold = alert_holds.of_threat(turn.db, threat.id) if current.find(turn.db) else None
    may_check = current.find(turn.db) and residents.count(turn.db)
    check = button(_("Check everyone"), "check_warned", threat.id)
    turn.show(
        _("It is going out now."),
        heading=warning_cards.heading(threat),
        buttons=[
            [check if may_check and not (threat.drill or threat.all_clear) else None],
            [
                button(_("The hold"), "why_held", hold.hold.key) if hold else None,
                button(_("Menu"), "home"),
            ],
        ],
    )


def _is_drawn(answers: Answers) -> bool:
    return not (answers.get("regions") or "of" in answers)


_WORDS = Step(
    "words",
    N_("What should people know? Say what is happening, and where to go."),
    Words(issuing.LONGEST, {"": N_("Nothing more")}, one_line=False),
)
_PLACE, _RADIUS, *_SURVEY = area_questions.steps(file_too=False)
WARN = Conversation(
    "warn",
    steps=(
        Step(
            "regions",
            N_("Where? Press or type each region, and then Done."),
            _Regions(_region_names, N_("Draw an area instead")),
            lambda answers: answers.get("has_regions"),
        ),
        Step("place", _PLACE.ask, _PLACE.read, _is_drawn),
        Step(
            "radius",
            _RADIUS.ask,
            _RADIUS.read,
            lambda answers: _is_drawn(answers) and _RADIUS.when(answers),
        ),
        Step(
            "order",
            N_("What must people there do?"),
            OneOf(threats.ORDERS, width=2),
            lambda answers: not (answers.get("clears") or answers.get("is_ordered")),
        ),
        _WORDS,
        Step("preview", _preview, OneOf(_ways_to_send, exact=True)),
    ),
    finish=_send,
    came_from=("warnings",),
    for_admins=True,
)


def _correct(turn: Turn, answers: Answers) -> None:
    threat = issuing.correct(turn.db, turn.actor, answers["of"], answers["words"], turn.now)
    turn.show(_("It is going out now."), heading=warning_cards.heading(threat))


CORRECT = Conversation(
    "correct_warning",
    steps=(
        Step(
            "words",
            N_("Type the whole of the right words."),
            Words(issuing.LONGEST, one_line=False),
        ),
        Step(
            "preview",
            lambda scene: terms.lines(
                _("Everyone who was warned gets this:"), scene.answers["words"]
            ),
            OneOf({"send": N_("Send it")}, exact=True),
        ),
    ),
    finish=_correct,
    came_from=("warning", "of"),
    for_admins=True,
)


@admin_action("warnings")
def menu(turn: Turn) -> None:
    """Show all that concerns residents, behind one button."""
    standing = issuing.in_force(turn.db, turn.now)[:PAGE]
    turn.show(
        _("People who follow a place, and so get its warnings: {n:,}.", n=follows.count(turn.db)),
        heading=_("Residents"),
        buttons=[
            [button(_("Warn an area"), "warn")],
            *([button(warning_cards.heading(e.threat), "warning", e.threat.id)] for e in standing),
            [
                button(_("Posters and links"), "follow_posters", 0),
                button(_("Groups"), "warning_groups", 0),
            ],
            [button(_("Register"), "residents", 0), button(_("Shelters and sites"), "sites", 0)],
            [button(_("Answers"), "tallies"), *back("more")],
        ],
    )


@admin_action("warn")
def warn(turn: Turn) -> None:
    WARN.begin(turn, has_regions=bool(region_lookup.known(turn.db)))


@admin_action("warning")
def show(turn: Turn, threat_id: int) -> None:
    located = issuing.look_up(turn.db, turn.actor, threat_id, turn.now)
    tally, threat = sending.tally_of(turn.db, located), located.threat
    hold = alert_holds.of_threat(turn.db, threat.id) if current.find(turn.db) else None
    turn.show(
        terms.lines(
            warning_cards.body(turn.db, threat, turn.now),
            "",
            tally and warning_cards.tally_line(turn.db, tally),
        ),
        heading=warning_cards.heading(threat),
        buttons=[
            [
                button(_("All clear"), "clear_warning", threat.id),
                button(_("Correct it"), "correct_warning", threat.id),
            ],
            [
                button(_("Answers"), "tally", tally.id) if tally else None,
                button(_("The hold"), "why_held", hold.hold.key) if hold else None,
            ],
            [button(_("Withdraw it"), "ask_withdraw_warning", threat.id), *back("warnings")],
        ],
    )


@admin_action("clear_warning")
def give_all_clear(turn: Turn, threat_id: int) -> None:
    threat = issuing.look_up(turn.db, turn.actor, threat_id, turn.now).threat
    WARN.begin(turn, of=threat.id, clears=True, order=Order.ALL_CLEAR, is_drill=threat.drill)


@admin_action("correct_warning")
def correct(turn: Turn, threat_id: int) -> None:
    CORRECT.begin(turn, of=issuing.look_up(turn.db, turn.actor, threat_id, turn.now).threat.id)


@admin_action("ask_withdraw_warning")
def ask_to_withdraw(turn: Turn, threat_id: int) -> None:
    threat = issuing.look_up(turn.db, turn.actor, threat_id, turn.now).threat
    turn.confirm(
        _("Withdraw it as a mistake, and tell everyone? If the danger is over, use All clear."),
        heading=warning_cards.heading(threat),
        buttons=[
            [button(_("Yes, withdraw"), "withdraw_warning", threat.id)],
            back("warning", threat.id),
        ],
    )


@admin_action("withdraw_warning")
def withdraw(turn: Turn, threat_id: int) -> None:
    issuing.withdraw(turn.db, turn.actor, threat_id, turn.now)
    menu(turn)


def _tie(turn: Turn, answers: Answers) -> None:
    chosen = answers["regions"]
    names = [
        each.name
        for each in region_lookup.known(turn.db)
        if issuing.ALL in chosen or str(each.id) in chosen
    ]
    call_groups.tie(turn.db, turn.actor, answers["group"], names, turn.now)
    actions.run(turn, "warning_groups", 0)


TIE = Conversation(
    "tie_group",
    steps=(
        Step(
            "regions",
            N_("Which regions' warnings shall it get?"),
            _Regions(_region_names, N_("No tie")),
        ),
    ),
    finish=_tie,
    came_from=("warning_groups", "page"),
    for_admins=True,
)


@admin_action("warning_groups")
def list_groups(turn: Turn, page: int) -> None:
    shown, rows = page_of(call_groups.listed(turn.db), page), []
    for each in shown[:PAGE]:
        gets = terms.some(each.regions, 2) or (_("All regions") if each.for_calls else _("none"))
        rows.append([button(f"{terms.clip(each.title, 22)}: {gets}", "tie_group", each.id)])
    turn.show(
        terms.lines(
            _("A group for calls gets every warning. Press a group to tie it to its own regions."),
            _("To add a group, add me to it."),
        ),
        heading=_("Groups"),
        buttons=[*rows, pager(shown, page, "warning_groups"), back("warnings")],
    )


@admin_action("tie_group")
def tie_group(turn: Turn, channel_id: int) -> None:
    group = call_groups.managed_by(turn.db, turn.actor, channel_id)
    tied = [str(each.id) for each in region_lookup.known(turn.db) if each.name in group.regions]
    TIE.begin(turn, group=group.id, regions=tied, page=0)
