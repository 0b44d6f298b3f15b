"""Wording of a call for volunteers, in each language that calls are posted in."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

from sqlmodel import Session

from bot.messages import Button, Text
from bot.text import delivery_lines, job_cards, shortfalls, terms
from bot.text.buttons import in_rows
from config.language import N_, _, directed, speaking
from core.assignments import proposals
from core.assignments.proposals import Purpose
from core.authority import Actor
from core.incidents import current, region_lookup
from core.people import languages
from core.recruiting import call_groups, calls
from storage.tables import Incident

MOST_REGIONS, MOST_JOBS = 6, 8
_PURPOSES = {
    Purpose.REQUESTS: N_("To go to people who are waiting for help:"),
    Purpose.REPORTS: N_("To check what has been reported:"),
    Purpose.SURVEY: N_("To look around where nobody has reported yet:"),
}


def text(
    db: Session,
    incident: Incident,
    wanted: Sequence[proposals.Shortfall],
    bot_name: str,
    now: datetime,
) -> Text:
    return in_each_language(db, lambda: _call(db, incident, wanted, bot_name, now))


def in_each_language(db: Session, word: Callable[[], Text]) -> Text:
    """Join a text's versions in the common languages into one message.

    One message does not flood a group, and can be rewritten later.
    """
    texts = []
    for code in languages.for_calls(db):
        with speaking(code):
            said = word()
            texts.append(replace(said, heading=directed(said.heading), body=directed(said.body)))
    body = "\n\n".join([texts[0].body, *(each.whole for each in texts[1:])])
    buttons = in_rows([each for text in texts for row in text.buttons for each in row], 3)
    return replace(texts[0], body=body, buttons=buttons)


def _call(
    db: Session,
    incident: Incident,
    wanted: Sequence[proposals.Shortfall],
    bot_name: str,
    now: datetime,
) -> Text:
    """Word a call. Its link is in the text too, so that the call can be pasted anywhere."""
    link = terms.start_link(bot_name)
    jobs = [job_cards.in_public(db, incident, job) for job in calls.short_jobs(db, now)[:MOST_JOBS]]
    where = _section(db, wanted, Purpose.REQUESTS)
    if incident.readers_wanted:
        where.append(
            _("To read river gauges: {people}.", people=terms.people(incident.readers_wanted))
        )
    where += delivery_lines.for_a_call(db)
    where += [_("For jobs:"), *jobs] if jobs else []
    where += _section(db, wanted, Purpose.REPORTS)
    where = where or _section(db, wanted, Purpose.SURVEY)
    names = terms.some(
        (each.name for each in region_lookup.regions_of(db, incident.id)), MOST_REGIONS
    )
    return Text(
        terms.lines(
            *(where or [names and _("Help may be needed in: {regions}.", regions=names)]),
            "",
            _("Anyone 18 or over can help. Please sign up before you go. It takes a minute:"),
            link,
        ),
        _("Volunteers needed: {name}", name=incident.name),
        [[Button(_("I can help"), url=link)]],
    )


def _section(db: Session, wanted: Sequence[proposals.Shortfall], purpose: Purpose) -> list[str]:
    """Word what is wanted for one purpose. It names regions, and never a household or its need."""
    these = [each for each in wanted if each.purpose is purpose]
    return [_(_PURPOSES[purpose]), *shortfalls.wanted(db, these, MOST_REGIONS)] if these else []


def for_recruits(db: Session, bot_name: str) -> Text:
    def word() -> Text:
        link = terms.start_link(bot_name)
        text = _("There is no disaster now. Sign up today, and I will write if you are needed:")
        return Text(
            terms.lines(text, link),
            _("Could you help after a disaster?"),
            [[Button(_("I can help"), url=link)]],
        )

    return in_each_language(db, word)


def preview(db: Session, actor: Actor, bot_name: str, now: datetime) -> tuple[str, str]:
    """Say where a call would go now, and what it would say."""
    if current.find(db):
        incident = calls.callable_by(db, actor)
        call = text(db, incident, calls.wanted(incident), bot_name, now)
    else:
        call = for_recruits(db, bot_name)
    titles = terms.some((channel.title for channel in call_groups.for_calls(db)), 10)
    where = _("This will be posted in {groups}:", groups=titles)
    nowhere = _("No group is set for calls, so you will get this to forward or paste:")
    return where if titles else nowhere, call.whole


def post(db: Session, actor: Actor, now: datetime) -> str:
    """Post the call that `preview` shows, and say what happens next."""
    if current.find(db) is None:
        calls.post_for_recruits(db, actor, now)
        return _("It is going out now.")
    calls.post(db, actor, now)
    return _("The call is going out. I will call again while more people would help.")
