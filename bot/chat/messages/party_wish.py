"""Leads a volunteer who writes that they came with others to the screen for a party."""

import re

from bot.chat.engine import actions
from bot.chat.engine.received import Received
from bot.chat.messages import arrivals
from config.language import _
from core import distress_words
from core.messages import drafting
from core.needs.words import needs_in
from storage.tables import Volunteer

_TOGETHER = re.compile(
    distress_words.any_of(
        """stay together, work together, keep us together, stick together, go together,
        came together, volunteer together, help together, as a group, as a team, same crew,
        same team, split us, rester ensemble, travailler ensemble, en groupe, quedarnos juntos,
        estar juntos, trabajar juntos, ir juntos, en grupo, rete ansanm, travay ansanm, 在一起,
        一起工作, 同一組, 同一组, نبقى معا, البقاء معا, نعمل معا, كمجموعة"""
    )
)
# These tell of a party only beside a count of people.
_GROUP = re.compile(
    distress_words.any_of(
        """volunteers, our group, our team, our club, our church, bénévoles, voluntarios, volontè,
        志工, 志愿者, متطوع"""
    )
)


def take(message: Received) -> bool:
    turn, text = message.turn, message.said.text
    words = distress_words.normalised(text)
    is_together = bool(_TOGETHER.search(words))
    if not (is_together or _GROUP.search(words)) or not turn.db.get(Volunteer, turn.person.id):
        return False
    asks = distress_words.may_ask_for_help(text) and not distress_words.offers_help(text)
    if asks or needs_in(text) or distress_words.supplies_in(text):
        return False
    guess = drafting.guess(turn.db, text)
    if guess.is_danger or not (is_together or (guess.people or 0) > 1):
        return False
    arrivals.keep(turn, message.said, aside=True)
    turn.say(_("To be sent together, be a party. You can come back to this with /party."))
    actions.run(turn, "party")
    return True
