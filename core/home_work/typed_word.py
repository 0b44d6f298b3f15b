"""Reading what a leader types of the work, such as "1 done, 2 half done, need a pump tomorrow".

All six languages are matched at once. Only words that say no more than "finished" finish a need:
"we will be done by four" says nothing here, and so goes to the admins.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from config.language import _
from core.distress_words import any_of, is_alarming, normalised
from core.needs.words import needs_in
from storage.values import NeedKind, Outcome

_SAYS = {
    Outcome.NOBODY_HOME: """
        nobody home, nobody is home, nobody was home, nobody at home, no one home, noone home,
        no one is home, no one was home, no one at home, nobody there, no one there, nobody in,
        personne à la maison, personne sur place, il n'y a personne,
        il n'y avait personne, nadie en casa, no hay nadie, no había nadie, pa gen moun,
        pèsonn pa la, pa gen pèsonn,
        沒人在, 没人在, 沒有人在, 没有人在, 無人在, 无人在, 不在家, لا أحد في, لا يوجد أحد""",
    Outcome.BEYOND_US: """
        beyond us, too big for us, too much for us, too dangerous, we can't do, can't do it,
        can't do this, needs a professional, needs professionals, need a professional,
        nous dépasse, trop gros pour nous, trop dangereux, faut un professionnel, nos supera,
        no podemos hacerlo, demasiado peligroso, hace falta un profesional, depase nou,
        twòp pou nou, nou pa ka fè, twò danjere, 做不了, 做不到, 無法處理, 无法处理, 超出, 太危險,
        太危险, يفوق قدر, فوق طاقت, فوق قدر, لا نستطيع""",
    Outcome.PARTLY: """
        more to do, half done, half finished, half way, halfway, partly, partially, part done,
        mostly done, almost done, nearly done, almost finished, nearly finished, not done,
        not finished, not quite, not all done, unfinished, didn't finish, did not finish,
        couldn't finish, could not finish, isn't done, isn't finished, not started,
        done for today, done for the day, finished for today, finished for the day,
        à moitié, pas fini, pas terminé*, reste à faire, reste du travail, en partie, presque fini,
        a medias, la mitad, falta por hacer, queda trabajo, queda por hacer, sin terminar,
        no terminamos, no está terminado, casi terminado, mwatye, poko fini, pa fini, rete travay,
        一半, 沒做完, 没做完, 沒完成, 没完成, 未完成, 還沒完, 还没完, 部分完成, نصف العمل, النصف,
        لم ننته, لم ينته, لم نكمل, جزئي, بقي عمل""",
}
_FINISHED = """
    done, finished, complete, completed, cleared, fini, finie, finis, terminé*, fait, terminad*,
    terminamos, hecho, listo, fèt, 完成, 做完, 做好, 好了, انتهينا, انتهى, اكتمل, أنجزنا, تم
"""
_ALL = "all, everything, both, tout, tous, todo, todos, 全部, 都, كل شيء, الكل"
_PADDING = """
    ok, okay, yes, we, we're, we've, are, have, is, it, it's, the, job, work, now, here, out, and,
    thanks, c'est, est, on a, nous avons, le, la, l, travail, ya, está, el, hemos, trabajo, nou,
    travay, an, 了, 已經, 已经, 已, 我們, 我们, 工作, العمل, ال
"""
_TOMORROW = "tomorrow, another day, demain, mañana, demen, 明天, غدا, بكرة, الغد"
_WANTS = """
    need*, bring, with, come back, besoin, faut, apporter, avec, revenir, necesit*, falta, traer,
    volver, bezwen, pote, tounen, 需要, 帶, 带, 再來, 再来, حتاج, يلزم, أحضر, نعود
"""
_BUT = "but, except, mais, sauf, pero, excepto, men, sof, 但, 除了, لكن, إلا, ما عدا"
_DOES_NOT_WANT = """
    no need, don't need, do not need, pas besoin, no necesit*, no hace falta, pa bezwen, 不需要,
    不用, لا نحتاج
"""
_KINDS = {
    NeedKind.PUMP: "pump*, cellar, basement, pomp*, cave, bombeo, sótano, ponp*, 抽水, شفط, ضخ",
    NeedKind.MUD: "mud, boue, lodo, barro, labou, 清淤, 淤泥, 泥, طين, وحل",
    NeedKind.ROOF: "roof, toit, toiture, techo, tejado, twati, 屋頂, 屋顶, سقف",
    NeedKind.TREE: "tree, arbre, árbol, pyebwa, 樹, 树, شجرة",
}
# Other words for the built-in equipment.
_ITEMS = {
    "shovel": "shovel*, spade*, pelle*, pala, palas, pèl, 鏟, 铲, مجرفة, مجارف",
    "pump": "pump, pumps, pompe, pompes, bomba, motobomba, ponp, 抽水機, 抽水机, 泵, مضخة",
    "chainsaw": "chainsaw*, chain saw, tronçonneuse*, motosierra*, 鏈鋸, 链锯, 電鋸, 电锯, منشار",
    "ladder": "ladder*, échelle*, escalera*, nechèl, 梯子, سلم",
    "generator": "generator*, groupe électrogène, generador*, dèlko, 發電機, 发电机, مولد",
    "truck": "truck*, lorry, camion*, kamyon*, 卡車, 卡车, 貨車, 货车, شاحنة",
    "boat": "boat*, bateau*, barque, bote, lancha, kannòt, bato, 船, قارب",
}

_OUTCOMES = {outcome: re.compile(any_of(phrases)) for outcome, phrases in _SAYS.items()}
_KIND = {kind: re.compile(any_of(phrases)) for kind, phrases in _KINDS.items()}
_DONE, _EVERY, _PAD, _LATER, _WANT, _EXCEPT, _NO_WANT = (
    re.compile(any_of(each))
    for each in (_FINISHED, _ALL, _PADDING, _TOMORROW, _WANTS, _BUT, _DOES_NOT_WANT)
)
_ITEM = re.compile(any_of(*_ITEMS.values()))
# "Partly done" is one outcome.
_PARTLY_DONE = re.compile(
    rf"(?:(?:{_DONE.pattern}) ?)?(?:{_OUTCOMES[Outcome.PARTLY].pattern})(?: ?(?:{_DONE.pattern}))?"
)
_CLAUSES = re.compile(r"[,;.!\n，；。！،]+")
_NUMBERED = re.compile(r"\s*(?:#|(R))?\s*(\d{1,9})\b\W*|\s*(\d{1,2})(?=[^\W\d\x00-\x7f])", re.I)


@dataclass
class Statement:
    """What was said of one item, or of several."""

    outcome: Outcome
    words: list[str] = field(default_factory=list)
    number: int | None = None
    report_id: int | None = None
    kinds: list[NeedKind] = field(default_factory=list)
    of_all: bool = False

    @property
    def text(self) -> str:
        return ", ".join(self.words)

    def is_mixed(self, items: int) -> bool:
        """Whether it holds several outcomes, and so cannot be recorded as any one of them.

        Some done and some not is "more to do", if it can only be about one of the job's `items`.
        """
        told = outcomes_in(self.text)
        if told | {self.outcome} != {Outcome.DONE, Outcome.PARTLY}:
            return len(told) > 1
        is_named = bool(self.number or self.report_id or self.kinds)
        return items > 1 and (Outcome.PARTLY in told or not is_named)


def read(text: str) -> list[Statement]:
    """List the statements in a message. It is empty for a question, or any other words."""
    if re.search("[?？؟]", text):
        return []
    found: list[Statement] = []
    before: list[str] = []
    for clause in _clauses(text):
        new = _statement(clause)
        names_its_own = new and (new.number or new.report_id or new.kinds)
        if new and (names_its_own or not found):
            new.words[:0], before = before, []
            found.append(new)
        elif not found:
            before.append(clause)
        else:
            last, words = found[-1], normalised(clause)
            last.words.append(clause)
            if new and new.outcome is not Outcome.DONE:
                last.outcome = new.outcome
            elif last.outcome is Outcome.DONE and _leaves_some(words):
                last.outcome = Outcome.PARTLY
    if not found and _LATER.search(words := normalised(text)) and _wants_more(words):
        found.append(_about(text, Statement(Outcome.PARTLY, before))[0])
    return found


def outcomes_in(text: str) -> set[Outcome]:
    found = set()
    for words in map(normalised, _clauses(text)):
        found |= {outcome for outcome, pattern in _OUTCOMES.items() if pattern.search(words)}
        if _DONE.search(_PARTLY_DONE.sub(" ", words)):
            found.add(Outcome.DONE)
    return found


def part_about(text: str, outcome: Outcome) -> str:
    """Return what words of several outcomes say of one: its clauses, and those that follow them."""
    kept, told = [], set[Outcome]()
    for clause in _clauses(text):
        told = outcomes_in(clause) or told
        if told == {outcome}:
            kept.append(clause)
    return ", ".join(kept)


def equipment_in(text: str, names: Mapping[str, str]) -> list[str]:
    """List the keys of the equipment that the words ask for. `names` has each item's name."""
    clauses = [normalised(each) for each in _CLAUSES.split(text)]
    asking = " , ".join(each for each in clauses if not _NO_WANT.search(each))

    def is_named(key: str, name: str) -> bool:
        own = filter(None, (normalised(name), normalised(_(name)), _ITEMS.get(key)))
        return bool((lists := list(own)) and re.search(any_of(*lists), asking))

    return [key for key, name in names.items() if is_named(key, name)]


def tells_of_more(text: str, kinds: Collection[NeedKind]) -> bool:
    """Whether the words tell of danger, or of a need besides the `kinds` that a job is for."""
    others = {*needs_in(text)} - {*kinds, NeedKind.PUMP}  # which may be equipment
    # "Roof" alone would sound an alarm.
    return bool(others) or is_alarming(_KIND[NeedKind.ROOF].sub("", normalised(text)))


def _clauses(text: str) -> list[str]:
    """Split a message into clauses. "2. done" is one, and "1 done 2 done" is two."""
    text = re.sub(r"(?m)^\s*(\d{1,2})[.,]\s+", r"\1 ", text)

    def gap(found: re.Match[str]) -> str:
        rest = normalised(text[found.end() :]).partition(" ")[2]
        return "," if any(each.match(rest) for each in (_DONE, *_OUTCOMES.values())) else " "

    parts = _CLAUSES.split(re.sub(r" (?=\d{1,2} )", gap, text))
    return [each.strip() for each in parts if each.strip()]


def _leaves_some(words: str) -> bool:
    """Whether words that follow "done" take some of it back."""
    for_the_work = _LATER.search(words) or _ITEM.search(words)
    return bool(_EXCEPT.search(words) or (for_the_work and _wants_more(words)))


def _wants_more(words: str) -> bool:
    return bool(_WANT.search(words)) and not _NO_WANT.search(words)


def _about(clause: str, statement: Statement) -> tuple[Statement, str]:
    """Note the number or the reference that a clause begins with, and return the rest of it."""
    if not (found := _NUMBERED.match(clause)):
        return statement, clause
    if found[1]:
        statement.report_id = int(found[2])
    else:
        statement.number = int(found[2] or found[3])
    return statement, clause[found.end() :]


def _statement(clause: str) -> Statement | None:
    number_first = re.sub(r"^(\w+) (\d{1,2})$", r"\2 \1", clause)
    said, rest = _about(number_first, Statement(Outcome.DONE, [clause]))
    words = normalised(rest)
    if said.number and _LATER.fullmatch(words):
        said.outcome = Outcome.PARTLY
        return said
    matches = ((outcome, pattern.search(words)) for outcome, pattern in _OUTCOMES.items())
    outcome, found = next(((o, m) for o, m in matches if m), (Outcome.DONE, _DONE.search(words)))
    if found is None:
        return None
    # What follows, as in "half done need a pump", does not say which item is meant.
    subject = words[: found.start()]
    said.kinds = [kind for kind, pattern in _KIND.items() if pattern.search(subject)]
    said.outcome, said.of_all = outcome, bool(_EVERY.search(subject))
    if outcome is not Outcome.DONE:
        return said
    after = words[found.end() :]
    if _leaves_some(after):
        said.outcome = Outcome.PARTLY
        return said
    said.kinds = [kind for kind, pattern in _KIND.items() if pattern.search(words)]
    said.of_all = bool(_EVERY.search(words))
    for pattern in (_DONE, *_KIND.values(), _EVERY, _PAD):
        words = pattern.sub("", words)
    return None if words.strip() else said
