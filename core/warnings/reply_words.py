"""Reading what people write about a warning in their own words, in any of the six languages."""

import re

from core import distress_words
from core.distress_words import any_of, normalised
from core.warnings.issuing import LEAVING, SAFE, STAYING

# Only to a refuge: "going to the attic" and "going to the shop" are not leaving.
_GOING_TO = ", ".join(
    f"{going} to {refuge}"
    for going in ("going", "heading", "walking", "driving", "off", "on the way", "gone")
    for refuge in (
        *(f"the {each}" for each in ("school", "shelter", "hall", "church", "evacuation cent*")),
        *("shelter", "a shelter", "higher ground", "my daughter*", "my son", "my sons"),
    )
)
_SAYS = {
    STAYING: """staying, going to stay, will stay, not leaving, not going, won't leave,
        wont leave, je reste,
        on reste, nous restons, pars pas, me quedo, nos quedamos, no me voy, no nos vamos, ap rete,
        pap pati, p ap pati, 留下, 留在, 不走, 不離開, 不离开, سأبقى, سنبقى, لن أغادر, لن نغادر""",
    LEAVING: f"""{_GOING_TO}, going now, heading out, vais à l'école, allons à l'école,
        vais à l'abri, voy a la escuela, vamos a la escuela, voy al refugio, vamos al refugio,
        prale nan abri, prale lekòl, 去避難所, 去避难所, 去收容所, ذاهب إلى المأوى,
        leaving, leavng, evacuating, on my way, on our way, we left, have left, je pars,
        on part, nous partons, me voy, nos vamos, saliendo, ap pati, 撤離中, 撤离中, 正在撤離,
        正在撤离, 出發了, 出发了, نغادر, أغادر""",
    SAFE: """safe, fine, we are ok, we're ok, were ok, im ok, all ok, all good, en sécurité,
        tout va bien, a salvo, estoy bien, estamos bien, an sekirite, anfòm, 平安, 安全, بخير,
        بأمان""",
}
# With one of these, the words may mean the opposite, or not be about the writer just now.
_DOUBTS = """not, no, never, nobody, isn't, isnt, aren't, arent, don't, dont, can't, cant, cannot,
    later, tomorrow, to get, to fetch, to pick,
    but, if, is it, should, pas, mais, si, pero, nadie, pa, pap, men, 不, 沒, 没, 嗎, 吗, 但, 如果,
    لا, لسنا, لست, ليس, غير, لكن, هل"""
_MUST_WE_LEAVE = """do we need to leave, do i need to leave, do we need to evacuate,
    do i need to evacuate, do we have to leave, do i have to leave, do we have to evacuate,
    should we leave, should i leave, should we evacuate, should i evacuate, must we leave,
    is there a warning, faut-il partir, faut-il évacuer, devons-nous partir, doit-on partir,
    tenemos que evacuar, hay que evacuar, debemos evacuar, èske nou dwe pati, èske pou nou pati,
    需要撤離嗎, 需要撤离吗, 要撤離嗎, 要撤离吗, هل يجب أن نغادر, هل نغادر"""

_ANSWERS = {option: re.compile(any_of(words)) for option, words in _SAYS.items()}
_DOUBT, _ASKS = re.compile(any_of(_DOUBTS)), re.compile(any_of(_MUST_WE_LEAVE))


def answer_in(text: str) -> str | None:
    """Return the answer that the words plainly give. Staying or leaving counts before safe."""
    if re.search("[?？؟]", text) or distress_words.may_ask_for_help(text):
        return None
    words, found = normalised(text), []
    for option, pattern in _ANSWERS.items():
        words, count = pattern.subn(" ", words)
        found += [option] * bool(count)
    is_plain = found and not _DOUBT.search(words) and found[:2] != [STAYING, LEAVING]
    return found[0] if is_plain else None


def asks_whether_to_leave(text: str) -> bool:
    """Whether the words ask that, and hold no call for help besides."""
    rest, found = _ASKS.subn(" ", normalised(text))
    return bool(found) and not ("🆘" in text or distress_words.may_ask_for_help(rest))
