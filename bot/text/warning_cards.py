"""Words an admin's warning, and the tally of its answers."""

from collections.abc import Iterator
from datetime import datetime

from sqlmodel import Session

from bot.text import alert_cards, terms
from config.language import N_, _
from core.incidents import current
from core.questions import lists
from core.tallies import asking
from storage.tables import Alert, Person, Tally, Threat
from storage.values import Order, TallyKind

MOST_NAMED, MOST_QUOTED = 15, 4
_MARKS = {Order.GET_READY: "⚠️", Order.STAY_INSIDE: "🏠", Order.LEAVE: "🚨", Order.ALL_CLEAR: "✅"}
_NOBODY_ASKED = N_("Nobody has been asked yet.")
TO_DO = {
    Order.GET_READY: N_("Be ready to leave. Pack water, medicine, papers and a charged phone."),
    Order.STAY_INSIDE: N_("Stay inside a strong building, away from windows. Do not travel."),
    Order.LEAVE: N_("Leave this area now. Take your medicine. Never go through floodwater."),
    Order.ALL_CLEAR: N_("The warning is over. Dangers may remain. Take care."),
}


def heading(threat: Threat) -> str:
    assert threat.order
    return f"{_MARKS[threat.order]} {alert_cards.title(threat)}: {threat.texts['']['area']}"


def body(db: Session, threat: Threat, now: datetime) -> str:
    """Word a warning. Muster's own sentence comes too, since the admin's is in one language."""
    assert threat.order
    alert = db.get_one(Alert, threat.alert_id)
    time = terms.clock(current.latest(db), alert.sent_at, now)
    return terms.lines(
        _("THIS IS A DRILL. There is no real danger.") if threat.drill else None,
        _("This corrects an earlier warning.") if alert.key != alert.thread else None,
        threat.texts[""]["instruction"] or None,
        _(TO_DO[threat.order]),
        _("From the coordinators, at {time}.", time=time),
    )


def tally_title(tally: Tally) -> str:
    if tally.kind is TallyKind.POOL:
        return _("Safe, here and free?") if tally.text else _("Who is still there?")
    return terms.clip(" ".join(tally.text.split()), 60) or _("A warning")


def tally_line(db: Session, tally: Tally) -> str:
    """Sum up a tally in one line."""
    counts, labels = asking.counts(db, tally), lists.option_words(asking.question_of(db, tally))
    if not counts.asked:
        return _(_NOBODY_ASKED)
    said = (f"{label}: {counts.by_option[name]:,}" for name, label in labels.items())
    answered = _(
        "{n:,} of {all:,} have answered.", n=counts.asked - counts.silent, all=counts.asked
    )
    return f"{answered} {'; '.join(said)}."


def tally_lines(db: Session, tally: Tally) -> Iterator[str | None]:
    """List a tally's counts, with the names that admins must act on."""
    counts, labels = asking.counts(db, tally), lists.option_words(asking.question_of(db, tally))
    if not counts.asked:
        yield _(_NOBODY_ASKED)
        return
    yield _("{n:,} of {all:,} have answered.", n=counts.asked - counts.silent, all=counts.asked)
    for name, label in (*labels.items(), (None, _("Silent"))):
        n = counts.silent if name is None else counts.by_option[name]
        people = asking.people(db, tally, name, 0, MOST_NAMED) if n else ()
        names = terms.some([*map(name_of, people), *[""] * (n - len(people))], MOST_NAMED)
        yield f"• {label}: {n:,}" + (f" ({names})" if n else "")
    if counts.unreachable:
        yield _(
            "Of the silent, {n:,} have blocked the bot, and did not get it.", n=counts.unreachable
        )
    for person_id, words in asking.words(db, tally, 0, MOST_QUOTED):
        yield f"{terms.name_of(db, person_id or 0)}: {terms.quoted(words, 200)}"


def name_of(person: Person) -> str:
    return terms.clip(person.name, 24) or _("Person {n}", n=person.id)
