"""Admin screens of the register: the list, one resident, and starting a check."""

from collections.abc import Sequence

from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.readers import AnyOf, Labels, OneOf, Words
from bot.chat.engine.turn import Turn
from bot.messages import Button
from bot.text import register_lines, terms
from bot.text.buttons import PAGE, Rows, back, button, in_rows, page_of, pager
from config.errors import Refused
from config.language import N_, _
from core.incidents import current, danger_zones
from core.register import checks, in_zones, residents, tally
from core.register.notices import ResidentTally
from core.warnings import issuing
from storage.tables import Resident
from storage.tables.register import CheckOutcome, Frailty


@admin_action("residents")
def listed(turn: Turn, page: int) -> None:
    db, everyone = turn.db, residents.listed(turn.db, turn.actor)
    add = button(_("Add a resident"), "add_resident")
    if not everyone:
        text = _(
            "Keep a list of the residents who may need help in an emergency, so that I can check "
            "on each of them. Only admins see it. Add one, or send me your list as a file."
        )
        turn.show(text, heading=_("Register"), buttons=[[add], back("home")])
        return
    incident, old = current.find(db), len(residents.unreviewed(db, turn.now))
    counts = register_lines.summary(db, incident, turn.now)[:1] if incident else []
    unplaced = sum(each.position is None for each in everyone)
    text = terms.lines(
        _("People who may need help: {n:,}. Only admins see them.", n=len(everyone)),
        _("With no place on the map: {n:,}.", n=unplaced) if unplaced else None,
        *counts,
    )
    shown = page_of(everyone, page)
    rows: Rows = [
        [
            button(_("Check everyone"), "check_residents") if incident else None,
            button(_("Tally"), "residents_tally") if counts else None,
        ],
        *_buttons(shown),
        pager(shown, page, "residents"),
        [button(_("To review ({n})", n=old), "residents_to_review", 0) if old else None],
        [add, button(_("Find"), "find_resident"), *back("home")],
    ]
    turn.show(text, heading=_("Register"), buttons=rows)


@admin_action("residents_to_review")
def to_review(turn: Turn, page: int) -> None:
    old = residents.unreviewed(turn.db, turn.now)
    shown = page_of(old, page)
    turn.show(
        _("Not reviewed for a year: {n:,}.", n=len(old)),
        buttons=[*_buttons(shown), pager(shown, page, "residents_to_review"), back("residents", 0)],
    )


@admin_action("residents_missing")
def missing(turn: Turn, page: int) -> None:
    lines = tally.missing(turn.db, current.require(turn.db).id)
    shown = page_of(lines, page)
    entries = (register_lines.entry(turn.db, each, with_phone=True) for each in shown[:PAGE])
    rows = _buttons([each.resident for each in shown[:PAGE] if not each.resident.removed_at])
    turn.show(
        terms.lines(*entries) or _("None."),
        heading=_("Not accounted for: {n:,}", n=len(lines)),
        buttons=[*rows, pager(shown, page, "residents_missing"), back("residents", 0)],
    )


@admin_action("residents_tally")
def show_tally(turn: Turn) -> None:
    incident = current.require(turn.db)
    if not checks.of_incident(turn.db, incident.id):
        raise Refused(_("Nobody is being checked on."))
    turn.notify(ResidentTally(incident_id=incident.id, anew=True))


def _found(turn: Turn, answers: Answers) -> None:
    found = residents.listed(turn.db, turn.actor, answers["words"])
    if len(found) == 1:
        show(turn, found[0].id)
        return
    more = _("Here are the first. Type more to narrow it down.") if len(found) > PAGE else None
    again = button(_("Find"), "find_resident")
    text = terms.lines(_("Found: {n:,}.", n=len(found)), more)
    turn.show(text, buttons=[*_buttons(found), [again, *back("residents", 0)]])


FIND = Conversation(
    "find_resident",
    steps=(Step("words", N_("Type part of a name, an address or a phone."), Words(100)),),
    finish=_found,
    came_from=("residents", "page"),
    for_admins=True,
)


@admin_action("find_resident")
def find(turn: Turn) -> None:
    FIND.begin(turn, page=0)


@admin_action("resident")
def show(turn: Turn, resident_id: int) -> None:
    db, one = turn.db, residents.look_up(turn.db, turn.actor, resident_id)
    check, incident = checks.find(db, one.id), current.find(db)
    is_old = one.reviewed_at <= turn.now - residents.REVIEWED_EVERY
    text = terms.lines(
        _("Now: {state}.", state=register_lines.state(db, check, one)) if check else None,
        _("Phone: {phone}", phone=one.phone or _("none")),
        register_lines.home(one) or None,
        one.position or _("No place on the map, so nobody can be sent to the door."),
        _("Depends on: {what}", what=one.depends_on) if one.depends_on else None,
        _("Next of kin: {who}", who=one.kin) if one.kin else None,
        _("Priority: {level}", level=_(register_lines.FRAILTIES[Frailty(one.frailty)])),
        _("They can be asked by chat.") if one.person_id else None,
        _("Last reviewed: {date}", date=one.reviewed_at.date().isoformat()),
    )
    rows: Rows = [
        [button(_("Record how they are"), "how_resident_is", one.id) if incident else None],
        [button(_("Still right"), "resident_reviewed", one.id) if is_old else None],
        [button(_("Change"), "change_resident", one.id), *back("residents", 0)],
    ]
    turn.show(text, heading=register_lines.labelled(one), buttons=rows)


@admin_action("resident_reviewed")
def reviewed(turn: Turn, resident_id: int) -> None:
    residents.review(turn.db, turn.actor, resident_id, turn.now)
    to_review(turn, 0)


def outcome_buttons(name: str, resident_id: int, *more: object) -> list[list[Button]]:
    words = register_lines.OUTCOMES
    return in_rows([button(_(words[e]), name, resident_id, e, *more) for e in CheckOutcome], 2)


def _record(turn: Turn, answers: Answers) -> None:
    outcome, note = CheckOutcome(answers["outcome"]), answers.get("where")
    checks.record(turn.db, turn.actor, answers["resident"], outcome, note or "", turn.now)
    show(turn, answers["resident"])


_NOTE = Words(residents.LONGEST_WORDS, {"": N_("Skip")})
RECORD = Conversation(
    "how_resident_is",
    steps=(
        Step("outcome", N_("How are they?"), OneOf(register_lines.OUTCOMES, 2, exact=True)),
        Step("where", N_("Where to?"), _NOTE, lambda a: a.get("outcome") == CheckOutcome.EVACUATED),
    ),
    finish=_record,
    came_from=("resident", "resident"),
    for_admins=True,
)


@admin_action("how_resident_is")
def ask_how(turn: Turn, resident_id: int) -> None:
    current.require(turn.db)
    RECORD.begin(turn, resident=residents.look_up(turn.db, turn.actor, resident_id).id)


def _regions(scene: StepContext) -> Labels:
    return register_lines.regions_to_check(scene.turn.db)


def _chosen(turn: Turn, answers: Answers) -> list[Resident]:
    if not answers["regions"]:
        return residents.listed(turn.db, turn.actor)
    return checks.living_in(turn.db, turn.actor, set(map(int, answers["regions"])))


def _preview(scene: StepContext) -> str:
    return register_lines.preview(scene.turn.db, _chosen(scene.turn, scene.answers), scene.turn.now)


def _ways_to_start(scene: StepContext) -> Labels:
    return register_lines.ways_to_start(scene.turn.db, _chosen(scene.turn, scene.answers))


def _start(turn: Turn, answers: Answers) -> None:
    _begin_checks(turn, _chosen(turn, answers), answers["how"] == "afresh")


def _begin_checks(turn: Turn, whom: Sequence[Resident], afresh: bool) -> None:
    n = checks.start(turn.db, turn.actor, whom, afresh, turn.now)
    text = _("I have begun to check on {people}.", people=terms.people(n))
    turn.show(text if n else _("There is nobody new to check on."))


CHECK = Conversation(
    "check_residents",
    steps=(
        Step("regions", N_("In which regions?"), AnyOf(_regions, N_("Everyone"))),
        Step("how", _preview, OneOf(_ways_to_start, exact=True)),
    ),
    finish=_start,
    came_from=("residents", "page"),
    for_admins=True,
)


@admin_action("check_residents")
def check_everyone(turn: Turn) -> None:
    current.require(turn.db)
    if residents.count(turn.db):
        CHECK.begin(turn, page=0)
    else:
        listed(turn, 0)


@admin_action("check_warned")
def check_warned(turn: Turn, threat_id: int) -> None:
    """Offer to check on the residents of a warning's regions."""
    current.require(turn.db)
    warned = issuing.look_up(turn.db, turn.actor, threat_id, turn.now).regions
    answers = {"page": 0, "regions": [str(each.id) for each in warned]}
    CHECK.open_at(turn, "how" if warned else "regions", answers).ask()


@admin_action("check_zones")
def check_zones(turn: Turn, first_id: int, last_id: int) -> None:
    """Check on those in some zones. What was known before the zones were marked no longer holds."""
    standing = danger_zones.zones(turn.db, current.require(turn.db).id)
    zones = [each for each in standing if first_id <= each.id <= last_id]
    inside, perhaps = in_zones.find(turn.db, zones)
    known = checks.of_incident(turn.db, current.require(turn.db).id)

    def is_settled(resident: Resident) -> bool:
        check = known.get(resident.id)
        has_left = check and check.outcome is CheckOutcome.EVACUATED
        return bool(has_left or (check and check.at and check.at >= zones[0].made_at))

    _begin_checks(turn, [each for each in inside + perhaps if not is_settled(each)], True)


def _buttons(shown: Sequence[Resident]) -> list[list[Button]]:
    return in_rows([button(register_lines.labelled(e), "resident", e.id) for e in shown[:PAGE]], 2)
