"""Reading what a volunteer writes about a resident in their own words, in any of six languages."""

import re

from core import distress_words
from core.distress_words import any_of, normalised
from storage.formats import frailty
from storage.tables.register import CheckOutcome, Frailty


def _pattern(words: str) -> re.Pattern[str]:
    return re.compile(any_of(words))


_SAYS = {
    CheckOutcome.NEEDS_TRANSPORT: _pattern(
        """needs a lift, need a lift, needs a ride, need a ride, needs transport, need transport,
        needs a car, needs a taxi, needs picking up, needs to be picked up, needs carrying,
        needs to be carried, can't get down, cant get down, cannot get down, can't leave,
        cant leave, cannot leave, has no transport, besoin de transport, besoin d'un transport,
        ne peut pas descendre, ne peut pas partir, necesita transporte, no puede bajar,
        bezwen transpò, bezwen machin, pa ka desann, 需要接送, 需要車, 需要车, 走不了, 下不了樓,
        下不了楼, تحتاج نقل, يحتاج نقل, تحتاج إلى نقل, يحتاج إلى نقل"""
    ),
    CheckOutcome.NEEDS_HELP: _pattern(
        """needs help, need help, needs a doctor, needs a nurse, needs an ambulance, has fallen,
        can't get up, cant get up, cannot get up, a besoin d'aide, necesita ayuda, bezwen èd,
        需要幫助, 需要帮助, تحتاج مساعدة, يحتاج مساعدة"""
    ),
    CheckOutcome.NOT_REACHED: _pattern(
        """nobody answer*, no one answer*, noone answer*, no answer, not answering, doesn't answer,
        doesnt answer, does not answer, didn't answer, didnt answer, did not answer, no reply,
        nobody home, nobody is home, nobody at home, no one home, no one is home, nobody opens,
        voicemail, personne ne répond, pas de réponse, ne répond pas, nadie contesta, nadie abre,
        nadie responde, no contesta, pèsonn pa reponn, pa reponn, 沒人應, 没人应, 沒人接, 没人接,
        沒人在家, 没人在家, لا أحد يرد, لا أحد يجيب, لا يرد, لا ترد"""
    ),
}
_DENIES = _pattern(
    """not, no, never, nobody, no one, don't, dont, doesn't, doesnt, won't, wont, if, may, might,
    pas, si, pa, 不, 沒, 没, 如果, لا"""
)
_HEDGES = _pattern(
    """but, though, however, except, maybe, probably, i think, i guess, mais, sauf, peut-être,
    pero, aunque, quizás, creo, men li, petèt, 但, 不過, 不过, 可能, لكن, ربما"""
)
_OTHER = _pattern("she, shes, he, hes, her, his, him, they, elle, ella, li, 她, 他")
# Arabic's pronouns, and "il", are parts of too many other words and phrases.
_BEGINS_WITH_OTHER = re.compile(
    r"(?i)^\W*(?:(?:s?he|they)(?:['’]?(?:s|re))?|elle|il|ella|él|li|هي|هو)\b|^[她他]"
)
_WRITER = _pattern(
    """i, im, me, my, we, us, our, je, j'ai, moi, nous, estoy, estamos, necesito, necesitamos, mi,
    ayúdenme, mwen, nou, 我, أنا, نحن, أحتاج, نحتاج, ساعدوني"""
)
_OWN_PLEA = _pattern("i need help, we need help, help me, help us, save me, save us")
_OWN_PEOPLE = _pattern(
    "my, our, we are, we're, mon, ma, notre, mi, mis, nuestr*, 我的, 我家, 我媽, 我妈"
)
_FAILS = _pattern(
    """low, out, empty, no, none, without, left, last, stop*, fail*, broke*, miss*, need*, power,
    battery, plus, vide, panne, manque, besoin, sin, acaba*, poco, falta, necesita, fini, pa gen,
    bezwen, 沒, 没, 完, 不足, 停, 需要, نفد, ينفد, بدون, لا يوجد, حتاج"""
)


def outcome_in(text: str) -> CheckOutcome | None:
    """Return the need that the words plainly tell of, or that nobody answers. Never "safe"."""
    if re.search("[?？؟]", text):
        return None
    clauses = [normalised(each) for each in re.split(r"[,.;:!\n，。،]", text)]
    said = [
        outcome
        for outcome, pattern in _SAYS.items()
        for clause in clauses
        if (found := pattern.search(clause)) and not _DENIES.search(clause[: found.start()])
    ]
    if tells_of_danger(text) and CheckOutcome.NEEDS_TRANSPORT not in said:
        return CheckOutcome.NEEDS_HELP
    return next(iter(said), None)


def tells_of_danger(text: str) -> bool:
    """Whether a life is at risk, as it is when oxygen or insulin runs out."""
    is_failing = frailty.of(text) is Frailty.VITAL and _FAILS.search(normalised(text))
    return bool(is_failing) or distress_words.threatens_life(text)


def unsettles(note: str) -> bool:
    """Whether the words after "safe" or "staying" put it in doubt."""
    is_hedged = _HEDGES.search(normalised(note))
    return bool(is_hedged or outcome_in(note) or distress_words.may_ask_for_help(note))


def speaks_of_another(text: str) -> bool:
    return bool(_BEGINS_WITH_OTHER.match(text) or _OTHER.search(normalised(text)))


def without_pronoun(text: str) -> str:
    return _BEGINS_WITH_OTHER.sub("", text)


def is_own_plea(text: str) -> bool:
    """Whether the writer asks for help for themselves."""
    words = normalised(text)
    if (
        distress_words.has_signal(text)
        or distress_words.is_bare_plea(text)
        or _OWN_PLEA.match(words)
    ):
        return True
    is_own = _OWN_PEOPLE.match(words) or (_WRITER.search(words) and not speaks_of_another(text))
    return bool(is_own) and distress_words.may_ask_for_help(text)
