"""Opening a party's link: a short sign-up for a newcomer, and one question for a volunteer."""

from bot.chat.engine import conversation
from bot.chat.engine.actions import action
from bot.chat.engine.place import place_answer
from bot.chat.engine.turn import Turn
from bot.chat.home import volunteer_home
from bot.chat.parties import screens
from bot.chat.people import sign_up
from bot.text import party_lines
from bot.text.buttons import button
from config.language import _
from core.parties import membership
from core.people import parties
from storage.tables import Volunteer
from storage.values import VolunteerType


def follow_link(turn: Turn, code: str) -> None:
    db, party = turn.db, membership.by_code(turn.db, code)
    if turn.person.barred:
        volunteer_home.show_home(turn)
        return
    if parties.of(db, turn.person.id) is party:
        screens.show(turn)
        return
    conversation.end_current(turn)
    heading, rule = party_lines.name(db, party), screens.members_rule(db, party)
    if db.get(Volunteer, turn.person.id):
        yes = button(_("Join the party"), "party_join", code)
        turn.confirm(rule, heading=heading, buttons=[[yes, button(_("No"), "me")]])
        return
    leader = db.get_one(Volunteer, party.leader_id)
    shared = {
        "place": place_answer(leader.position),
        "type": VolunteerType.UNREGISTERED.value,
        **{"needs": leader.needs, "travel": leader.travel.value, "hours": leader.hours_free},
    }
    turn.say(rule, heading=heading)
    sign_up.SIGN_UP.begin(turn, party=code, listed=[*shared], **shared)


@action("party_join")
def join(turn: Turn, code: str) -> None:
    membership.join(turn.db, turn.actor, code, turn.now)
    screens.show(turn)
