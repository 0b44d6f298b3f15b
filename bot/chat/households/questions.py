"""The questions that a resident is asked about their case, and their answers."""

from collections.abc import Iterable

from sqlmodel import Session

from bot.chat.engine.actions import action, stale
from bot.chat.engine.notice_renderers import renders
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.chat.households import typed_answers
from bot.chat.reports import own, reporter_notices
from bot.messages import Button, Part, Text
from bot.text import household_lines, terms
from bot.text.buttons import back, button, in_rows
from bot.text.recipient import Recipient
from config.language import _
from core.households import answers, asking, notices, vulnerability
from core.reports import additions, cases, follow_up, homes
from storage.tables import Report

MOST_NAMED = 4  # needs with a "not done" button of their own


def hours_buttons(name: str, about: object) -> list[Button]:
    """Offer the usual hours. The same hour twice stands for any time."""
    spans = household_lines.USUAL_HOURS
    some = [button(household_lines.span(*each), name, about, *each) for each in spans]
    return [*some, button(_("Any hour"), name, about, 0, 0)]


def vulnerable_buttons(name: str, about: object, ticked: list[str] | None) -> list[list[Button]]:
    """Offer each kind. A button says which way it switches, so pressing it twice is harmless."""
    ticks = [
        button(
            "✓ " * (key in (ticked or ())) + _(label), name, about, key, key not in (ticked or ())
        )
        for key, label in vulnerability.KINDS.items()
    ]
    nobody = button("✓ " * (ticked == []) + _("None of these"), name, about, "", False)
    return [*in_rows(ticks, 2), [nobody]]


def switched(ticked: list[str] | None, key: str, on: bool) -> list[str]:
    """Apply one of those buttons."""
    if key and key not in vulnerability.KINDS:
        raise stale()
    kept = list(ticked or ()) if key else []
    if key and on:
        return kept if key in kept else [*kept, key]
    return [each for each in kept if each != key]


@renders(notices.ConsentAsked)
def consent_asked(reader: Recipient, notice: notices.ConsentAsked) -> Iterable[Part]:
    report = reader.db.get_one(Report, notice.report_id)
    if answers.open_question(reader.db, report) == "consent":
        text = _consent_question(reader.db, report)
        yield Text(text, reporter_notices.title(report), [_consent_buttons(report)])


@renders(notices.VulnerableAsked)
def vulnerable_asked(reader: Recipient, notice: notices.VulnerableAsked) -> Iterable[Part]:
    report = reader.db.get_one(Report, notice.report_id)
    if cases.is_live(reader.db, report) and not cases.lead(reader.db, report).is_emergency:
        buttons = vulnerable_buttons("who_is_here", report.id, None)
        yield Text(_who_question(), reporter_notices.title(report), buttons)


@renders(notices.StillNeededAsked)
def still_needed_asked(reader: Recipient, notice: notices.StillNeededAsked) -> Iterable[Part]:
    report = reader.db.get_one(Report, notice.report_id)
    if answers.open_question(reader.db, report) == "still_needed":
        is_last = homes.known(reader.db, cases.lead(reader.db, report)).reminded
        text = terms.lines(
            _("Do you still need help?"),
            _("If I hear nothing in a day, I will close it.") if is_last else None,
        )
        yes = button(_("Yes, I still need help"), "need_it_still", report.id)
        no = button(_("No, it is over"), "over_now", report.id)
        yield Text(text, reporter_notices.title(report), [[yes], [no]])


@renders(notices.ReallyDoneAsked)
def really_done_asked(reader: Recipient, notice: notices.ReallyDoneAsked) -> Iterable[Part]:
    db, report = reader.db, reader.db.get_one(Report, notice.report_id)
    if answers.open_question(db, report) != "really_done":
        return
    done = answers.said_done(db, cases.lead(db, report))
    named = {household_lines.need_name(db, each): each.id for each in reversed(done)}
    noes = [
        button(_("Not done: {need}", need=name), "is_done", report.id, False, need_id)
        for name, need_id in named.items()
    ]
    yield Text(
        _("The volunteers say that this is done: {needs}. Is it really?", needs=", ".join(named)),
        reporter_notices.title(report),
        in_rows(
            [button(_("Yes, all done"), "is_done", report.id, True, 0), *noes[-MOST_NAMED:]], 1
        ),
    )


@action("my_home")
def my_home(turn: Turn, report_id: int) -> None:
    """Show all that a resident can say of their home, so that they can change any of it."""
    report = _own(turn, report_id)
    lead = cases.lead(turn.db, report)
    home, has_work = homes.known(turn.db, lead), bool(answers.work_to_agree(turn.db, lead))
    turn.show(
        terms.lines(
            _consent_question(turn.db, report) if has_work else None,
            _("Someone is home: {hours}.", hours=household_lines.hours(home)),
            _who_question(),
        ),
        heading=reporter_notices.title(report),
        buttons=[
            _consent_buttons(report, homes.known(turn.db, report).consents) if has_work else [],
            hours_buttons("at_home", report.id),
            *vulnerable_buttons("who_is_here", report.id, homes.known(turn.db, report).vulnerable),
            back("my_report", report.id),
        ],
    )


@action("agree_to_work")
def consent(turn: Turn, report_id: int, agrees: bool) -> None:
    report = _own(turn, report_id)
    answers.consent(turn.db, report, agrees, turn.now)
    if agrees:
        _ask_hours(turn, report, _("Thank you."))
    else:
        text = _("You have said no to work on the home, so none will be done.")
        turn.show(text, buttons=[_consent_buttons(report)[:1]])


@action("at_home")
def home_hours(turn: Turn, report_id: int, start: int, end: int) -> None:
    report = _own(turn, report_id)
    turn.person.question = None
    answers.home_hours(turn.db, report, None if start == end else (start, end), turn.now)
    lead = cases.lead(turn.db, report)
    noted = _("Someone is home: {hours}.", hours=household_lines.hours(homes.known(turn.db, lead)))
    if asking.should_ask_who(turn.db, lead, turn.now):
        buttons = vulnerable_buttons("who_is_here", report.id, None)
        turn.show(terms.lines(noted, "", _who_question()), buttons=buttons)
    else:
        turn.show(terms.lines(noted, _("Noted. Thank you.")))


@action("who_is_here")
def vulnerable(turn: Turn, report_id: int, key: str, on: bool) -> None:
    report = _own(turn, report_id)
    who = switched(homes.known(turn.db, report).vulnerable, key, on)
    answers.vulnerable(turn.db, report, who, turn.now)
    more = vulnerable_buttons("who_is_here", report.id, who) if key else []
    turn.show(terms.lines(_("Noted. Thank you."), _who_question() if key else None), buttons=more)


@action("need_it_still")
def still_needed(turn: Turn, report_id: int) -> None:
    report = _own(turn, report_id)
    answers.still_needed(turn.db, report, turn.now)
    turn.say(_("Thank you. {report} stays on the list.", report=report.reference))
    follow_up.note_told(turn.db, report, turn.now)


@action("is_done")
def really_done(turn: Turn, report_id: int, yes: bool, need_id: int) -> None:
    report = _own(turn, report_id)
    answers.really_done(turn.db, report, yes, turn.now, need_id or None)
    follow_up.note_told(turn.db, report, turn.now)
    if cases.is_live(turn.db, report):
        turn.say(_("Thank you. {report} stays on the list.", report=report.reference))
    else:
        turn.say(_("Thank you. {report} is marked as done.", report=report.reference))


def take_answer(message: Received) -> bool:
    """Take a typed yes or no, or a range of hours, as the answer to a question about a case."""
    turn, said = message.turn, message.said
    hours, is_yes = typed_answers.hours_in(message), typed_answers.agrees(said)
    if said.edited or said.media:
        return False
    if not hours and (typed_answers.hours_awaited(message) or not (is_yes or said.declines)):
        return _keep_and_ask_again(message)
    for report in additions.open_requests(turn.db, turn.actor):
        if report.awaits_answer:  # an admin has asked something since
            return False
        if report.second_hand:  # nothing was asked of them
            continue
        home = homes.known(turn.db, cases.lead(turn.db, report))
        if hours:
            if home.consents:
                home_hours(turn, report.id, *hours)
                return True
            continue
        match answers.open_question(turn.db, report):
            case "still_needed" if is_yes:
                still_needed(turn, report.id)
            case "still_needed":
                own.ask_if_over(turn, report.id)
            case "consent" if home.consent_asked_at:
                consent(turn, report.id, is_yes)
            case "really_done" if home.done_asked_at:
                really_done(turn, report.id, is_yes, 0)
            case _:
                continue
        return True
    return False


def _own(turn: Turn, report_id: int) -> Report:
    report = cases.own(turn.db, turn.actor, report_id)
    if not report.private:  # whoever only saw something does not answer for the household
        raise stale()
    return report


def _ask_hours(turn: Turn, report: Report, first: str) -> None:
    when = _("When is someone home? Press one, or type the hours, such as 9-17.")
    turn.show(terms.lines(first, when), buttons=[hours_buttons("at_home", report.id)])
    typed_answers.await_hours(turn, report.id)


def _keep_and_ask_again(message: Received) -> bool:
    """Add to the case the words that do not answer its question, and repeat the question."""
    turn, db, said = message.turn, message.turn.db, message.said
    awaited = typed_answers.hours_awaited(message)
    if not (said.text and (awaited or typed_answers.begins_with_yes(said))):
        return False
    for report in additions.open_requests(db, turn.actor):
        home = homes.known(db, cases.lead(db, report))
        wants_consent = home.consent_asked_at and answers.open_question(db, report) == "consent"
        if report.awaits_answer or report.second_hand:
            return False
        if not (report.id == awaited or wants_consent):
            continue
        is_kept = own.take_addition(turn, said)
        if cases.lead(db, report).is_emergency or not is_kept:
            return is_kept
        if wants_consent:
            turn.say(_consent_question(db, report), buttons=[_consent_buttons(report)])
        else:
            _ask_hours(turn, report, _("I could not read any hours in that."))
        return True
    return False


def _who_question() -> str:
    return _("Is anyone there one of these? Press each that applies.")


def _consent_question(db: Session, report: Report) -> str:
    work = household_lines.need_names(db, answers.work_to_agree(db, cases.lead(db, report)))
    return _("May volunteers come in and work on your home? The work: {needs}.", needs=work)


def _consent_buttons(report: Report, said: bool | None = None) -> list[Button]:
    return [
        button("✓ " * (said is True) + _("Yes, they may"), "agree_to_work", report.id, True),
        button("✓ " * (said is False) + _("No, they may not"), "agree_to_work", report.id, False),
    ]
