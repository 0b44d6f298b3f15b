"""Filing a report from a conversation's answers: at its end, or sooner if that is safer.

A phone may die, or its owner be too frightened to answer questions. So a cry for help is filed
before any is answered, and the later answers fill the report in.
"""

from dataclasses import dataclass, replace
from datetime import datetime

from bot.chat.engine.conversation import Answers
from bot.chat.engine.place import match_of
from bot.chat.engine.turn import Turn
from bot.chat.reports import phoned_in, reporter_notices
from bot.text import admin_reach, terms
from bot.text.typed_places import typed_place
from config.errors import Refused
from config.language import N_, _
from core import distress_words
from core.incidents import region_lookup
from core.messages import hearing
from core.needs.kinds import is_routine
from core.reports import additions, addresses, cases, intake
from core.reports.kinds import Kinds
from storage.tables import Report
from storage.values import Category, Position


@dataclass(frozen=True)
class Form:
    kinds: Kinds
    private: bool  # a request for help

    def file_if_urgent(self, turn: Turn, answers: Answers) -> None:
        """After each message: file what cannot wait, or add the message to what was filed."""
        said, place = _said(answers), answers.get("words", "")
        if self.private and distress_words.is_alarming(said):
            answers["cried"] = True
        words = f"{said}\n{place}"
        is_grave = distress_words.asks_for_help(words) or distress_words.tells_of_violence(words)
        is_new_request = self.private and said and answers.get("whose", "maybe" not in answers)
        if "report" in answers or answers.get("cried") or is_grave or is_new_request:
            self.file_early(turn, answers)

    def file_early(self, turn: Turn, answers: Answers) -> None:
        """File the report as it stands, and let the questions go on."""
        earlier = answers.get("report")
        if (report := self._save(turn, answers)) and report.id != earlier:
            turn.say(reporter_notices.early_receipt(turn.db, report))

    def finish(self, turn: Turn, answers: Answers) -> None:
        if answers.get("whose") == "same":
            _add_to_earlier(turn, answers)
        elif report := self._save(turn, answers):
            receipt = reporter_notices.receipt(turn.db, report, finished="kind" in answers)
            rows = [*phoned_in.buttons(turn, report), *receipt.buttons]
            turn.send(replace(receipt, buttons=rows))

    def leave(self, turn: Turn, answers: Answers) -> None:
        """File what was said in a conversation that its person has left."""
        if has_content(answers):
            self.finish(turn, answers)

    def _save(self, turn: Turn, answers: Answers) -> Report | None:
        db, actor, now = turn.db, turn.actor, turn.now
        kept = [additions.Message(**each) for each in answers.get("kept", [])]
        filing, filed = self._filing(turn, answers), _filed(turn, answers)
        try:
            if filed and (cases.is_live(db, filed) or not (kept or "kind" in answers)):
                report = intake.complete(db, actor, filed.id, replace(filing, text=""), now)
            else:
                report = intake.from_person(db, actor, turn.profile_name, filing, now)
                kept = [
                    each if each.is_transcript else replace(each, text="")
                    for each in kept
                    if each.medium or each.contact
                ]
            for each in kept:
                additions.store(db, report, each, now)
        except Refused as refusal:
            turn.say(terms.lines(refusal, terms.emergency_services(db)))
            return None
        hearing.hand_over(db, actor, answers.get("message"), report, now)
        answers.update(report=report.id, kept=[])
        answers["was_emergency"] = answers.get("was_emergency") or report.is_emergency
        addresses.keep(db, report, written(turn, answers))
        return report

    def _filing(self, turn: Turn, answers: Answers) -> intake.Filing:
        unfinished = N_("Unfinished request for help") if self.private else N_("Unfinished report")
        guess = Category.EMERGENCY if _is_a_cry(turn, answers) else Category.OTHER
        label, categories = self.kinds.get(answers.get("kind", ""), (unfinished, (guess,)))
        place, sent_at = answers.get("place"), answers.get("sent_at")
        refused = match_of(answers["refused"]).position if answers.get("refused") else None
        position = match_of(place).position if place else position_in(turn, _said(answers))
        return intake.Filing(
            categories,
            title=label,
            position=position if place or position != refused else None,
            refused=None if place else refused,
            place=terms.clip(_place_words(answers), additions.LONGEST_PLACE),
            text=_said(answers),
            private=self.private,
            second_hand=answers.get("who") == "other",
            accuracy_m=match_of(place).accuracy_m if place else None,
            sent_at=datetime.fromisoformat(sent_at) if sent_at else None,
        )


def has_content(answers: Answers) -> bool:
    return any(answers.get(key) for key in ("place", "words", "kept", "cried", "report"))


def position_in(turn: Turn, text: str) -> Position | None:
    """Find coordinates or a map link in a sentence, unless they are too far off to rely on."""
    position = typed_place(turn.db, text).position
    return position if position and not region_lookup.far_away_km(turn.db, position) else None


def written(turn: Turn, answers: Answers) -> str:
    """Return all that the person has written for this report, filed or not."""
    filed = _filed(turn, answers)
    added = (each.text for each in additions.of_case(turn.db, filed)) if filed else ()
    return "\n".join(filter(None, (filed.text if filed else "", *added, _said(answers))))


def was_closed(turn: Turn, answers: Answers) -> bool:
    """Whether the report was filed before its last answer, and has been closed since."""
    filed = _filed(turn, answers)
    return filed is not None and not cases.is_live(turn.db, filed)


def _is_a_cry(turn: Turn, answers: Answers) -> bool:
    """Whether a request is to be taken for an emergency, until its sender says what it is."""
    if not answers.get("cried"):
        return False
    filed = _filed(turn, answers)
    was_one = filed and (filed.is_emergency or answers.get("was_emergency"))
    if filed and was_one and cases.is_live(turn.db, filed):
        return filed.is_emergency  # an admin may have found meanwhile that it is none
    return not is_routine(f"{written(turn, answers)}\n{_place_words(answers)}")


def _place_words(answers: Answers) -> str:
    """Join what was said of the place at its own question, and at any other."""
    words, named = answers.get("words", ""), answers.get("named", "")
    return words if named in words else "; ".join(filter(None, (words, named)))


def _said(answers: Answers) -> str:
    typed = (each for each in answers.get("kept", []) if not each.get("is_transcript"))
    return " ".join(each["text"] for each in typed if each.get("text"))


def _filed(turn: Turn, answers: Answers) -> Report | None:
    return cases.own(turn.db, turn.actor, answers["report"]) if "report" in answers else None


def _add_to_earlier(turn: Turn, answers: Answers) -> None:
    db, earlier = turn.db, additions.make_current(turn.db, turn.actor, answers["maybe"], turn.now)
    if filed := _filed(turn, answers):
        additions.join(db, turn.actor, filed.id, earlier.id, turn.now)
    said = [additions.Message(**each) for each in answers.get("kept", [])]
    if place := answers.get("place"):
        said.append(additions.Message(position=match_of(place).position))
    for each in said:
        additions.store(db, earlier, each, turn.now, loud=True)
    added = _("Added to {report}.", report=earlier.reference)
    turn.say(terms.lines(added, admin_reach.sending_line(db, turn.person.id)))
