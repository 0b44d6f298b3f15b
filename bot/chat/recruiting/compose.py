"""Admin screens for writing to people and posting a call. What goes to many is previewed."""

from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.readers import Labels, OneOf, Words
from bot.chat.engine.turn import Turn
from bot.chat.recruiting import notices
from bot.chat.talk import compose
from bot.text import terms
from bot.text.buttons import back, button
from config.errors import Refused
from config.language import N_, _
from core.incidents import current, region_lookup, regions
from core.people import bot_change, roster
from core.recruiting import broadcasts, call_groups, calls
from core.talk.threads import Circle

MOST_NAMED = 20


def _audiences(scene: StepContext) -> Labels:
    incident = current.find(scene.turn.db)
    regions = region_lookup.regions_of(scene.turn.db, incident.id) if incident else []
    return {0: _("All volunteers")} | {region.id: region.name for region in regions}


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
    )


def _send(turn: Turn, answers: Answers) -> None:
    to = broadcasts.send(turn.db, turn.actor, answers["to"] or None, answers["text"], turn.now)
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
        ),
        Step("text", N_("Type the message."), Words(broadcasts.LONGEST, one_line=False)),
        Step("preview", _preview, OneOf({"send": N_("Send it")}, exact=True)),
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


@admin_action("call")
def preview_call(turn: Turn) -> None:
    incident = calls.callable_by(turn.db, turn.actor)
    call = notices.text(turn.db, incident, calls.wanted(incident), turn.bot_name, turn.now)
    titles = terms.some((channel.title for channel in call_groups.for_calls(turn.db)), 10)
    where = _("This will be posted in {groups}:", groups=titles)
    nowhere = _("No group is set for calls, so you will get this to forward or paste:")
    turn.show(
        terms.lines(where if titles else nowhere, "", call.whole),
        buttons=[
            [button(_("Post it"), "call_now"), button(_("Languages of calls"), "call_languages")],
            back("home"),
        ],
    )


@admin_action("call_now")
def post_call(turn: Turn) -> None:
    calls.post(turn.db, turn.actor, turn.now)
    turn.show(_("The call is going out. I will call again while more people would help."))
