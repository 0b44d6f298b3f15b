"""The buttons on a report's card: the few likely next steps, or every step."""

from collections.abc import Iterator

from sqlmodel import Session, select

from bot.messages import Button
from bot.text import hold_cards, report_cards, work_lines
from bot.text.buttons import Rows, button, in_rows
from bot.text.report_cards import ReportRef
from config.language import _
from core.deliveries import quantities
from core.field import tours
from core.home_work import backlog
from core.households import handovers
from core.needs import templates, things
from core.needs.results import LAST_OUTCOME
from core.reports import additions, cases, duplicates, follow_up, homes, private_links, triage
from storage.tables import Need, Report
from storage.values import Belief, Category, Outcome

MOST_LIKELY = 4
# The rows of the buttons, by action. Long labels stand alone, so that a phone shows them whole.
_LAYOUT = (
    ("passed",),
    ("not_emergency",),
    ("handed_met", "still_with", "take_back"),
    ("still_needed",),
    ("accept_work",),
    ("accept_agreed",),
    ("work_today",),
    ("send_crew",),
    ("why_held",),
    ("locate",),
    ("merge", "keep_apart"),
    ("reopen",),
    ("verify", "reject", "resolve"),
    ("categories", "move", "merge_with", "splits"),
    ("needs", "job_from", "zone_at_report"),
    ("make_request",),
    ("site_from",),
    ("private_links",),
    ("case_things",),
    ("household", "hand_to"),
    ("ask_reporter", "said"),
    ("history",),
)
# These are always under Household…, and on the card only for admins who work with needs.
_OF_A_HOUSEHOLD = ("needs", "hand_to", "history", "private_links")


def handover_buttons(at: ReportRef) -> dict[str, Button]:
    return {
        "handed_met": button(_("Met"), "handed_met", at),
        "still_with": button(_("Still with them"), "still_with", at, handovers.USUAL_DAYS),
        "take_back": button(_("Take it back"), "take_back", at),
    }


class Steps:
    """What an admin can do about one report now."""

    def __init__(self, db: Session, report: Report, at: ReportRef | None = None) -> None:
        self._db, self._report = db, report
        self._said = additions.of_case(db, report)
        possible = self._possible(at or ReportRef.of(report))
        self._case = backlog.of_case(db, report)
        if report.incident_id and cases.is_live(db, report):
            possible |= work_lines.card_buttons(db, self._case, at or ReportRef.of(report))
        if self._case.is_all_work:
            possible |= {"send_crew": None, "job_from": None}
        self._buttons = {name: each for name, each in possible.items() if each}
        wanted = (name for name in self._by_likelihood() if name in self._buttons)
        self._likely = list(dict.fromkeys(wanted))[:MOST_LIKELY]
        if "keep_apart" not in self._likely and "merge" in self._likely:
            self._likely.remove("merge")  # half of a question

    @property
    def has_others(self) -> bool:
        return len(self._likely) < len(self._unfolded())

    def likely(self) -> Rows:
        return [[self._buttons[n] for n in row if n in self._likely] for row in _LAYOUT]

    def every(self) -> Rows:
        shown = self._unfolded()
        return [[shown.get(name) for name in row] for row in _LAYOUT]

    def of_the_household(self) -> Rows:
        return in_rows([self._buttons[n] for n in _OF_A_HOUSEHOLD if n in self._buttons], 2)

    def _unfolded(self) -> dict[str, Button]:
        if self._case.work or templates.are_in_use(self._db):
            return self._buttons
        folded = _OF_A_HOUSEHOLD if "household" in self._buttons else ("needs",)
        return {n: e for n, e in self._buttons.items() if n in self._likely or n not in folded}

    def _by_likelihood(self) -> Iterator[str]:
        db, report = self._db, self._report
        yield from ("reopen", "passed", "handed_met", "still_with", "take_back")
        yield from ("locate", "why_held", "still_needed")
        still = select(Need.id).filter_by(case_id=report.id, closure=None)
        if db.exec(still.where(LAST_OUTCOME.in_([Outcome.BEYOND_US]))).first():
            yield "hand_to"
        if db.exec(still.where(LAST_OUTCOME.in_([Outcome.NOBODY_HOME]))).first():
            yield "work_today"
        if report.position is None or not report.is_open:
            yield "ask_reporter"  # only they know where it is
        if not report.is_emergency:
            yield from ("accept_work", "accept_agreed")
        if any(each.stalled for each in self._case.needs if not each.closure):
            yield "needs"
        is_pressing = cases.is_pressing(db, report)
        is_taken = bool(tours.holder_of(db, report.stop_id) or follow_up.visitors(db, report))
        if report.visited_at:
            yield from ("resolve", "ask_reporter")
        elif (is_pressing or "why_held" in self._buttons) and not is_taken:
            yield "send_crew"
        if triage.needs_besides_danger(db, report):
            yield from ("not_emergency", "resolve")
        yield from ("merge", "keep_apart")
        if not self._card_shows_all_they_sent():
            yield "said"
        elif report_cards.on_the_card(db, report)[1]:
            yield "history"
        if report.visited_at:
            yield from ("job_from", "send_crew")
        elif is_pressing:
            yield from ("ask_reporter", "resolve", "send_crew" if is_taken else "job_from")
        else:
            if report.belief is not Belief.VERIFIED:
                yield from ("verify", "reject")
            if {Category.HAZARD, Category.SECURITY}.intersection(report.categories):
                yield "zone_at_report"
            yield from ("resolve", "job_from", "ask_reporter")

    def _card_shows_all_they_sent(self) -> bool:
        fit = len(self._said) <= report_cards.FIRST_SHOWN + report_cards.LAST_SHOWN
        return fit and not any(
            e.medium or len(e.text) > report_cards.LONGEST_SHOWN for e in self._said
        )

    def _possible(self, at: ReportRef) -> dict[str, Button | None]:
        db, report, said = self._db, self._report, len(self._said)
        write = button(_("Write to the reporter"), "ask_reporter", at)
        link = button(_("Private link"), "private_links", at, 0)
        always = {
            "private_links": link if private_links.is_offered_to_admins(db, report) else None,
            "ask_reporter": write if triage.reporters(db, report) else None,
            "said": button(_("All they sent ({n})", n=said), "said", at) if said else None,
            "history": button(_("History"), "history", at, 0)
            if cases.is_pressing(db, report)
            else None,
        }
        if cases.has_ended(db, report):
            return always
        if not report.is_open:
            return always | {"reopen": button(_("Reopen"), "reopen", at)}
        return always | self._decisions(at) | self._at_its_place(at) | self._of_the_home(at)

    def _of_the_home(self, at: ReportRef) -> dict[str, Button | None]:
        db, report = self._db, self._report
        if not cases.is_private(db, report):
            return {}
        home = homes.known(db, report)
        found: dict[str, Button | None] = {"household": button(_("Household…"), "household", at)}
        if home.handed_to:
            return found | handover_buttons(at) | {"send_crew": None, "job_from": None}
        if home.needed_asked_at:
            found["still_needed"] = button(_("They still need help"), "still_needed", at)
        if not report.is_emergency:
            found["hand_to"] = button(_("Hand over…"), "hand_to", at)
        return found

    def _decisions(self, at: ReportRef) -> dict[str, Button | None]:
        db, report = self._db, self._report
        passed = button(_("Passed to emergency services"), "passed", at)
        verify, split = button(_("Verify"), "verify", at), button(_("Split"), "splits", at, 0)
        found = {
            "passed": passed if report.is_emergency and not report.passed_at else None,
            "verify": None if report.belief is Belief.VERIFIED else verify,
            "not_emergency": button(_("Not an emergency"), "not_emergency", at)
            if report.is_emergency
            else None,
            "reject": button(_("Reject"), "reject", at),
            "resolve": button(_("Resolve"), "resolve", at),
            "categories": button(_("Category"), "categories", at),
            "merge_with": button(_("Merge…"), "merge_with", at),
            "splits": split if cases.merged(db, report) else None,
        }
        if not cases.is_pressing(db, report):
            found["make_request"] = button(_("Make it a request for help"), "make_request", at)
        if twin := duplicates.likely_duplicate(db, report):
            label = _("Merge with {report}", report=twin.reference)
            found["merge"] = button(label, "merge", at, twin.id, twin.version)
            found["keep_apart"] = button(_("Not the same"), "keep_apart", at)
        return found

    def _at_its_place(self, at: ReportRef) -> dict[str, Button | None]:
        db, report = self._db, self._report
        held = next(iter(hold_cards.buttons(db, report)), None)
        if report.position is None:
            return {"locate": button(_("Locate it"), "move_report", at), "why_held": held}
        send = button(_("Send the nearest suitable crew"), "send_crew", at)
        is_wanted = held or cases.is_pressing(db, report)
        found = {
            "why_held": held,
            "send_crew": send if is_wanted and not things.is_all_for(db, report.stop_id) else None,
            "move": button(_("Move"), "move_report", at),
        }
        if not cases.is_pressing(db, report):
            found["site_from"] = button(_("Make it a site"), "site_from", report.id)
        if quantities.of_case(db, report):
            found["case_things"] = button(_("Deliveries"), "case_things", report.id)
        if report.incident_id:
            found["job_from"] = button(_("Post a job for it"), "job_from", report.id)
            found["zone_at_report"] = button(_("Danger zone"), "zone_at_report", report.id)
        return found
