"""Admin screens for listing, adding, changing and removing regions."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from bot.chat.engine import actions, area_questions, questions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.readers import AnyPhone, Number, Words
from bot.chat.engine.turn import Turn
from bot.chat.incidents.status import region_line
from bot.messages import Button
from bot.text import question_lines, shortfalls, terms
from bot.text.buttons import PAGE, back, button, page_of, pager
from config.language import N_, _
from core.assignments import proposals
from core.assignments.proposals import Cause, Purpose, Shortfall
from core.field import recalls
from core.incidents import coverage, current, region_lookup, regions, surveys
from core.incidents.coverage import Coverage
from core.questions import counts
from storage.formats.areas import LONGEST_INSTRUCTIONS, LONGEST_NAME
from storage.values import Subject

_NAME = Step("name", N_("What shall we call the region?"), Words(LONGEST_NAME - 12))
_NOTHING = {"": N_("Nothing special")}
_PEOPLE = Step(
    "people",
    N_("How many people should look it over? This starts its survey afresh."),
    Number(0, surveys.MOST_PEOPLE, {0: N_("No survey"), 5: "5", 10: "10"}),
)
_HAZARDS = Step(
    "hazards",
    N_("What must volunteers watch for there? Everyone sent there is told now."),
    Words(regions.LONGEST_HAZARDS, _NOTHING),
)
_TASK = Step(
    "task",
    N_("What should volunteers do there? They see the first line at each stop."),
    Words(LONGEST_INSTRUCTIONS, _NOTHING, one_line=False),
)
_PHONE = Step(
    "phone",
    N_("Which phone should people in this region ring? Type it."),
    AnyPhone({"": N_("The incident's phone")}, of_a_person=True),
)


def _setting(step: Step, save: Callable[..., None]) -> Conversation:
    def finish(turn: Turn, answers: Answers) -> None:
        save(turn.db, turn.actor, answers["region"], answers[step.key], turn.now)

    return questions.setting(f"region_{step.key}", step, finish, "region", "region")


_SETTINGS = {
    "name": _setting(_NAME, regions.rename),
    "hazards": _setting(_HAZARDS, regions.set_hazards),
    "task": _setting(_TASK, regions.set_task),
    "phone": _setting(_PHONE, regions.set_phone),
    "people": _setting(_PEOPLE, regions.set_headcount),
}


def _add(turn: Turn, answers: Answers) -> None:
    area = area_questions.area(answers.get("name", ""), answers)
    regions.add_area(turn.db, turn.actor, area, turn.now)
    listed(turn, 0)


ADD = Conversation(
    "add_region",
    steps=(
        *area_questions.steps(file_too=False),
        replace(_NAME, when=lambda answers: not area_questions.mapped_parts(answers)),
    ),
    finish=_add,
    came_from=("regions", "page"),
    for_admins=True,
)


@admin_action("regions")
def listed(turn: Turn, page: int) -> None:
    incident = current.require(turn.db)
    shown = page_of(coverage.by_region(turn.db, incident), page)
    has_answers = counts.answered_lists(turn.db, turn.actor, incident)
    again = button(_("The same regions as last time"), "carry_over")
    turn.show(
        _("Press one to see or change it. To add many, send me a map file.")
        if shown
        else _("There are none yet. Add one, or send me a map file."),
        heading=_("Regions"),
        buttons=[
            *([button(region_line(each), "region", each.region_id)] for each in shown[:PAGE]),
            pager(shown, page, "regions"),
            [button(_("Answers"), "answered_lists", 0) if has_answers else None],
            [again if not (shown or page) and region_lookup.known(turn.db) else None],
            [button(_("Add a region"), "add_region"), *back("more")],
        ],
    )


@admin_action("carry_over")
def carry_over(turn: Turn) -> None:
    regions.carry_over(turn.db, turn.actor, turn.now)
    listed(turn, 0)


@admin_action("add_region")
def add(turn: Turn) -> None:
    current.require(turn.db)
    ADD.begin(turn, page=0)


@admin_action("region")
def show(turn: Turn, region_id: int) -> None:
    db, region = turn.db, regions.managed_by(turn.db, turn.actor, region_id)
    incident = current.require(db)
    every = coverage.by_region(db, incident)
    [figures] = [each for each in every if each.region_id == region_id]
    reports = coverage.report_counts(db, incident)[region_id]
    short = next((s for s in proposals.shortfalls_of(incident) if s.region_id == region_id), None)

    def change(label: str, which: str) -> Button:
        return button(label, "set_region", region_id, which)

    may_differ = region.phone or len(every) > 1
    turn.show(
        terms.lines(
            _("Value: {done:,} done, {claimed:,} claimed, {waiting:,} waiting.", **vars(figures)),
            _("Reports: {reports:,}. People sent: {assigned:,}.", reports=reports, **vars(figures)),
            _("Hazards: {hazards}", hazards=region.hazards) if region.hazards else None,
            _("Task: {task}", task=region.task) if region.task else None,
            question_lines.named(db, region.question_list_id),
            _("Phone to ring: {phone}", phone=region.phone) if region.phone else None,
            *why_short(turn, figures, short),
        ),
        heading=region_line(figures),
        buttons=[
            [change(_("Name"), "name"), change(_("Hazards"), "hazards"), change(_("Task"), "task")],
            [
                change(_("People needed"), "people"),
                button(_("Questions"), "questions", Subject.REGION, region_id),
                change(_("Phone"), "phone") if may_differ else None,
            ],
            [*back("regions", 0), button(_("Remove"), "remove_region", region_id)],
        ],
    )


@admin_action("set_region")
def edit(turn: Turn, region_id: int, which: str) -> None:
    regions.managed_by(turn.db, turn.actor, region_id)
    if which not in _SETTINGS:
        raise actions.stale()
    _SETTINGS[which].begin(turn, region=region_id)


@admin_action("remove_region")
def ask_to_remove(turn: Turn, region_id: int) -> None:
    region = regions.managed_by(turn.db, turn.actor, region_id)
    turn.confirm(
        _("Anyone out there is called home. Its reports are kept."),
        heading=_("Remove {name}?", name=region.name),
        buttons=[[button(_("Yes, remove it"), "remove_now", region_id)], back("region", region_id)],
    )


@admin_action("remove_now")
def remove(turn: Turn, region_id: int) -> None:
    recalls.remove_region(turn.db, turn.actor, region_id, turn.now)
    listed(turn, 0)


def why_short(turn: Turn, region: Coverage, short: Shortfall | None) -> Iterable[str]:
    """Yield the lines that say why a region lacks coverage, or none if it has enough."""
    incident = current.require(turn.db)
    has_requests = short is not None and short.purpose is Purpose.REQUESTS
    if region.is_enough(current.rules(incident).enough) and not has_requests:
        return
    yield ""
    if short is None or short.cause is Cause.TIME:
        yield _("It is short until the next round, which will look for people.")
    elif short.cause is Cause.MONEY and short.idle:
        yield _(
            "It is short of money: {people} could go, but the cheapest costs {cost}, "
            "which is more than was left.",
            people=terms.people(short.idle),
            cost=terms.money(incident, short.least_cost),
        )
    elif short.cause is Cause.MONEY:
        yield _("Nobody who is free can take what is left, and no money remains to send anyone.")
    else:
        if short.cause is Cause.SKILL:
            yield _("Only security threats are left, and no free, confirmed professional is near.")
        else:
            yield _(
                "It is short because nobody who was free at the last round could take what is left."
            )
        yield _("Needed in {wanted}", wanted=shortfalls.who(turn.db, short))
        yield from shortfalls.skills(turn.db, [short])
