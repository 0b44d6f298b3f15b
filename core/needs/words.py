"""Recognising the needs that a request's words name, in all six languages at once.

What is found here stays on the case until someone meets or drops it, so these lists are narrower
than those of `distress_words`. They are written in the same way.
"""

import re
from functools import lru_cache

from core.distress_words import any_of, normalised, supplies_in
from storage.text import fold
from storage.values import NeedKind

# A sentence names a kind if it has a phrase from every list of one of the kind's entries. Entries
# keep to one language where a word is also another's: "trees" is matched as "tres".
_ENTRIES: dict[NeedKind, list[tuple[str, ...]]] = {
    NeedKind.MEDICAL: [
        (
            """doctor, nurse, wound, wounds, wounded, injur*, sick, fever, dialysis, oxygen,
            médecin, docteur, infirmier*, blessé*, blessure*, malade*, fièvre, dialyse, oxygène,
            un médico, enfermer*, herid*, enfermo, enferma, fiebre, diálisis, oxígeno, doktè,
            malad, lafyèv, 醫生, 医生, 受傷, 受伤, 生病, 發燒, 发烧, 洗腎, 透析, 氧氣, 氧气,
            طبيب, جرح, مريض, غسيل الكلى, أكسجين""",
        ),
    ],
    NeedKind.MEDICINE: [
        (
            """insulin*, medicine, medicines, medication*, meds, pills, tablets, prescription*,
            inhaler*, antibiotic*, médicament*, ordonnance, comprimés, antibiotique*, ventoline,
            medicina, medicinas, pastillas, inhalador, ensilin, medikaman, renmèd, 胰島素, 胰岛素,
            藥, 药, أنسولين, دواء, أدوية""",
        ),
    ],
    NeedKind.WELFARE: [
        (
            """welfare check, wellness check, check on, check in on, look in on, not heard from,
            haven't heard from, sans nouvelles, pas de nouvelles de, prendre des nouvelles,
            passer voir, no sé nada de, no sabemos nada de, sin noticias de, ver cómo está,
            pasar a ver, pa gen nouvèl, pa pran nouvèl, al gade si, tcheke sou, 聯絡不上, 联系不上,
            聯繫不上, 探視, 探视, 探望, اطمئنان, اطمئنوا, تفقدوا, انقطعت أخبار""",
        ),
    ],
    NeedKind.WATER: [
        (
            """drinking water, clean water, bottled water, need water, needs water, no water,
            out of water, food and water, food or water, water and food, thirst*, nothing to drink,
            eau potable, pas d'eau, plus d'eau, besoin d'eau, soif, agua potable, sin agua,
            no hay agua, no tenemos agua, necesito agua, necesitamos agua, agua y comida,
            comida y agua, dlo pou bwè, dlo potab, bezwen dlo, pa gen dlo, manje ak dlo, swaf,
            缺水, 飲水, 饮水, 飲用水, 饮用水, 沒水, 没水, 沒有水, 没有水, 需要水, 口渴, مياه الشرب,
            مياه شرب, ماء للشرب, ماء الشرب, لا يوجد ماء, نحتاج ماء, أحتاج ماء, عطش""",
        ),
    ],
    NeedKind.FOOD: [
        (
            """need food, needs food, no food, out of food, food and water, food or water,
            water and food, water or food, hungry, starving, nothing to eat, baby formula,
            pas de nourriture, besoin de nourriture, rien à manger, faim, sin comida,
            no tenemos comida, necesito comida, necesitamos comida, agua y comida, comida y agua,
            hambre, bezwen manje, pa gen manje, manje ak dlo, grangou, 沒有食物, 没有食物, 需要食物,
            缺糧, 缺粮, 奶粉, لا يوجد طعام, نحتاج طعام, أحتاج طعام, جوع""",
        ),
    ],
    NeedKind.PUMP: [
        (
            """pump, pumps, pumped, pumping, full of water, standing water, pomper, pompage, pompe,
            plein d'eau, pleine d'eau, rempli d'eau, remplie d'eau, bombear, achicar, motobomba,
            sacar el agua, lleno de agua, llena de agua, ponpe, plen dlo, retire dlo, 抽水, 積水,
            积水, شفط, ضخ الم, مضخة, مليء بالم, ممتلئ بالم""",
        ),
        (
            """cellar*, basement*, crawl space, sous-sol, la cave, ma cave, notre cave, cave inond*,
            sótano*, sousòl, 地下室, قبو, سرداب, بدروم""",
            "water, flood*, eau, inond*, agua, inund*, dlo, 水, 淹, ماء, مياه, غمر, مغمور, غارق",
        ),
    ],
    NeedKind.MUD: [
        (
            """shovel out, shovel it out, shovel the, shoveling, shovelling, gut the house,
            wet carpet*, pelleter, palear,
            mud, sludge, silt, muck, mucking, boue, lodo, barro, fango, labou, 淤泥, 泥巴, 污泥,
            泥漿, 泥浆, 泥沙, 清淤, 是泥, طين, وحل, أوحال""",
        ),
    ],
    NeedKind.ROOF: [
        (
            "roof, roofs, toit, toiture, techo, tejado, twati, do kay, tèt kay, 屋頂, 屋顶, سقف",
            """leak*, hole, holes, tarp*, blew, blown, torn, tore, ripped, damage*, cover*, gone,
            lost, broken, fuit, fuite*, trou, troué*, bâch*, arraché*, envolé*, abîmé*, endommagé*,
            couvrir, gotea*, gotera*, agujero*, lona*, voló, roto, dañ*, cubrir, tapar, koule, twou,
            prela, rache, kraze, kouvri, 漏, 破, 掀, 吹, 帆布, 壞, 坏, تسرب, يسرب, ثقب, طار, تضرر,
            تغطية""",
        ),
    ],
    NeedKind.TREE: [
        (
            "tree, trees, branch, branches",
            """fell, fallen, falling, down, cut, cutting, blocking, blocks, leaning, across,
            uprooted, through, on the house, on my, on our, on her, on his, on the roof, on house,
            on the car, on the garage""",
        ),
        (
            "arbre*, árbol*, pyebwa, pye bwa, 樹, 树, شجرة, أشجار",
            """tombé*, couper, abattre, bloque*, déraciné*, sur la maison, sur ma, sur mon, cayó,
            sur notre, sur le toit, caído*, cayeron, cortar, sobre, encima, tonbe, koupe, sou kay,
            倒, 壓, 压, 鋸, 锯, 砸, سقط, وقعت, قطع, على البيت, على المنزل, على بيت, على منزل""",
        ),
    ],
}
# These hold a word from the lists above, and ask for nothing.
_NO_NEED = """
    no mud, in the mud, pas de boue, dans la boue, sin lodo, no hay lodo, en el lodo, en el barro,
    pa gen labou, nan labou, 沒有淤泥, 没有淤泥, فلسطين, روتين, في الطين, في الوحل, water pump,
    breast pump, heat pump, petrol pump, gas pump, pompe à eau, no water in the cellar,
    no water in the basement, cellar is dry, basement is dry, roof is fine, roof is ok,
    no damage, not damaged, no leak*, not leaking, not injured, no injur*, nobody is injured,
    no one is injured, nobody injured, no one injured, not sick, pas de blessé*, no hay herid*,
    i have a pump, we have a pump, j'ai une pompe, tengo una motobomba,
    have our medic*, have my medic*, don't need medic*, no medicine needed, 農藥, 农药, 炸藥, 炸药
"""
_THANKS_FOR = """
    thank you for, thanks for, merci pour, merci d'avoir, gracias por, mèsi pou, 謝謝你們, 谢谢你们,
    感謝你們, 感谢你们, شكرا على, شكرا لكم على
"""
# A thing is wanted daily if one sentence names it, with a phrase from each of these.
_EVERY_DAY = (
    """every day, each day, everyday, daily, every morning, tous les jours, chaque jour,
    todos los días, cada día, a diario, chak jou, toulejou, 每天, 每日, 天天, كل يوم, يوميا""",
    """need, needs, bring, brought, deliver*, besoin, apport*, livr*, necesit*, traigan, traer,
    bezwen, pote, 需要, 送, حتاج, توصيل, أحضر""",
)
_NOT_EVERY_DAY = """
    not every, not each, not daily, don't need, do not need, no need, no longer, pas tous les,
    pas besoin, plus besoin, no todos los, no necesit*, pa chak, pa bezwen, 不用, 不需要, ليس كل,
    لا أحتاج, لا نحتاج
"""
_ALONE = """
    live alone, i'm alone, am alone, on my own, by myself, just me, only me, vis seul*, suis seul*,
    vivo sola, vivo solo, estoy sola, estoy solo, poukont mwen, pou kont mwen, 獨居, 独居, 我一個人,
    我一个人, أعيش وحدي, بمفردي
"""
_OTHERS = """
    we, we're, us, our, with, and my, and her, and his, wife, husband, partner, family, son,
    daughter, child*, kid*, baby, mother, father, mum, mom, dad, sister, brother, grand*, people,
    neighbo*, not, nous, avec, mari, femme, enfant*, famille, somos, nosotros, con, espos*, hij*,
    familia, nou, ak, pitit, timoun, fanmi, 我們, 我们, 和, 孩, نحن, مع, زوج, أطفال
"""
# Someone old who gives their own age, and speaks of nobody else, is asking for themselves.
_OWN_AGE = re.compile(r"\b(?:i am|i m|im) [7-9]\d\b|\b(?:j ai|tengo|mwen gen) [7-9]\d an")

_PATTERNS = {
    kind: [[re.compile(any_of(phrases)) for phrases in entry] for entry in entries]
    for kind, entries in _ENTRIES.items()
}
_DENIED = re.compile(rf"{any_of(_NO_NEED)}|(?<=insulin )pump")
_THANKED = re.compile(rf"{any_of(_THANKS_FOR)}.*?(?=\b(?:but|mais|pero|men)\b|但|لكن|$)")


_DAILY = [re.compile(any_of(each)) for each in _EVERY_DAY]
_NOT_DAILY, _IS_ALONE, _HAS_OTHERS = (
    re.compile(any_of(each)) for each in (_NOT_EVERY_DAY, _ALONE, _OTHERS)
)
_SENTENCE_END = re.compile(r"[.;!?\n。；！？؟]+")


@lru_cache(maxsize=4096)
def needs_in(text: str) -> tuple[NeedKind, ...]:
    """List the kinds of need that the words name."""
    sentences = [_asking(each) for each in _SENTENCE_END.split(text) if each.strip()]
    return tuple(
        kind
        for kind, entries in _PATTERNS.items()
        if any(all(p.search(each) for p in entry) for each in sentences for entry in entries)
    )


def daily_in(text: str) -> set[NeedKind]:
    """Return which of water and food the words ask to be brought every day."""
    found = set[NeedKind]()
    for sentence in _SENTENCE_END.split(text):
        said = _asking(sentence)
        if all(each.search(said) for each in _DAILY) and not _NOT_DAILY.search(said):
            found.update(supplies_in(said))
    return found & {NeedKind.WATER, NeedKind.FOOD}


def is_for_one(text: str) -> bool:
    """Whether the writer says that they ask for themselves alone."""
    said = normalised(text)
    return bool(_IS_ALONE.search(said) or _OWN_AGE.search(fold(text))) and not (
        _HAS_OTHERS.search(said)
    )


def is_floodwater(text: str) -> bool:
    """Whether the only water in these words is water to be pumped out."""
    named = needs_in(text)
    return NeedKind.PUMP in named and NeedKind.WATER not in named


def _asking(sentence: str) -> str:
    """Return a sentence without its thanks, and without what it denies."""
    clauses = (_THANKED.sub("", normalised(each)) for each in re.split("[,，،]", sentence))
    return _DENIED.sub("", " , ".join(clauses))
