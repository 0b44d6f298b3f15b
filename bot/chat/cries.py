"""Words that may mean someone is in danger. Mistaking them costs a question; missing them, more.

People cry out in their own tongue whatever their phone is set to, so every language is always
heard: English, French, Spanish, Haitian Creole, Chinese and Arabic.
"""

import re

from storage.formats.text import fold

# In these lists, a star stands for any ending.

# Calls for rescue wherever they stand in a message, as SOS is.
_SIGNALS = "mayday, m'aidez, au secours, anmwe, anmwey, amwe, amwey, 救命, النجدة, أغيثوني"

# Calls for rescue on their own or beside a danger, but not in "help me carry this".
_PLEAS = """
    help, help me, help us, need help, i need help, we need help, send help, save me, save us,
    rescue me, emergency, may day,
    à l'aide, aide, aidez-moi, aide-moi, aidez-nous, sauvez-moi, sauvez-nous, secours,
    j'ai besoin d'aide, besoin d'aide,
    socorro, auxilio, ayuda, ayúdame, ayúdenme, ayúdennos, ayúdenos, sálvenme, necesito ayuda,
    necesitamos ayuda, emergencia,
    sekou, osekou, o sekou, ede m, edem, ede mwen, ede nou, sove m, sove mwen, sove nou,
    mwen bezwen èd, m bezwen èd, nou bezwen èd,
    救我, 救救我, 救救我們, 救救我们, 幫我, 幫幫我, 帮帮我, 求救, 我需要幫助, 我需要帮助, 需要幫助,
    ساعدوني, ساعدني, ساعدونا, أنقذوني, أنقذني, أنقذونا, الحقوني, نجدة, استغاثة, أحتاج مساعدة,
    أحتاج إلى مساعدة, أحتاج المساعدة
"""

_PADDING = """
    please, pls, plz, now, quick, quickly, urgent, someone, somebody, anyone, oh,
    s'il vous plaît, s'il te plaît, svp, vite, por favor, porfa, rápido, ya, alguien,
    tanpri, souple, vit, 請, 请, 快, 拜託, 啊, 呀, أرجوكم, أرجوك, رجاء, من فضلك, بسرعة
"""

_DANGERS = """
    ambulance, trapped, stuck, buried, drown*, bleed*, blood, breath*, unconscious, collapsed,
    injur*, hurt*, dying, dead, fire, fires, roof*, attack*, i fell, broke my, can't move, swept,
    coincé*, piégé*, enseveli*, noie, noyé*, saign*, respir*, inconscient*, effondré*, blessé*,
    meurt, mourir, mourant*, mort, morte, morts, feu, incendie, toit, attaqu*, agress*, tombé*,
    ambulancia, atrapad*, enterrad*, ahog*, sangr*, derrumb*, herid*, muriendo, muert*, fuego,
    incendio, techo, ataque, atacan*, me caí,
    anbilans, bloke, kwense, anba dekonm, nwaye, neye, senyen, endispoze, blese, mouri, dife, atake,
    toufe, pa ka respire, pèdi konesans, dlo ap monte, antere, kidnap*,
    救護車, 救护车, 受困, 被困, 困住, 埋, 溺水, 流血, 呼吸, 昏迷, 倒塌, 受傷, 受伤, 死, 失火, 著火,
    着火, 火災, 火灾, 屋頂, 屋顶, 攻擊, 攻击,
    إسعاف, محاصر, عالق, أنقاض, غرق, ينزف, أنزف, نزيف, تنفس, الوعي, انهار, انهيار, مصاب, جريح, يموت,
    أموت, حريق, هجوم
"""

_NEEDS = """
    help*, emergenc*, urgen*, rescu*, danger*, not safe, secour*, sauve*, ayud*, rescat*, peligro*,
    ijan*, danje, 救, 緊急, 紧急, 危險, 危险, 幫忙, 幫助, مساعد, ساعد, إنقاذ, طوارئ, عاجل, خطر
"""

# These hold the word for help, and ask for none.
_OFFERS = """
    want to help, like to help, wanna help, can i help, i can help, can we help, we can help,
    veux aider, voudrais aider, peux aider, quiero ayudar, quisiera ayudar, puedo ayudar,
    vle ede, 想幫忙, 想帮忙, 可以幫忙, 可以帮忙, أريد أن أساعد, أريد التطوع
"""


def _plain(text: str) -> str:
    """Folded, and with a letter that is held down ("heeelp") written once."""
    return re.sub(r"(.)\1+", r"\1", fold(text.replace("\N{ARABIC TATWEEL}", "")))


def _any_of(*lists: str) -> str:
    """Chinese has no spaces and Arabic joins small words on, so only Latin words stand alone."""

    def pattern(phrase: str) -> str:
        plain = _plain(phrase)
        ending = "[a-z]*" if phrase.endswith("*") else "(?![a-z])"
        return f"(?<![a-z]){plain}{ending}" if plain.isascii() else plain

    phrases = (each.strip() for words in lists for each in words.split(","))
    return "(?:{})".format("|".join(map(pattern, sorted(phrases, key=len, reverse=True))))


# In Spanish, "vos sos" is "you are".
_SOS = r"(?<![a-z])(?<!vos )(?:(?:so){1,9}s|s o s)(?![a-z])"
_SIGNAL = re.compile(f"{_SOS}|{_any_of(_SIGNALS)}")
_PLEA, _PAD, _DANGER = (re.compile(_any_of(each)) for each in (_PLEAS, _PADDING, _DANGERS))
_OFFER = re.compile(_any_of(_OFFERS))
_ALARM = re.compile(f"{_SIGNAL.pattern}|{_any_of(_PLEAS, _DANGERS, _NEEDS)}")
_SPOKEN_OF = re.compile(
    rf"{_any_of('the, your, his, her, their, that, this, s, le, ton, votre, son, el, tu, su')} sos"
    rf"|sos {_any_of('from, de')}|的 ?sos"
)


def is_alarming(text: str) -> bool:
    return "🆘" in text or bool(_ALARM.search(_heard(text)))


def offers_help(text: str) -> bool:
    """And says nothing alarming besides."""
    rest, offers = _OFFER.subn("", _heard(text))
    return bool(offers) and "🆘" not in text and not _ALARM.search(rest)


def has_signal(text: str) -> bool:
    """SOS, mayday or their like, anywhere."""
    return "🆘" in text or bool(_SIGNAL.search(_heard(text)))


def is_only_a_cry(text: str) -> bool:
    """Such as "HELP!!" or "sos sos please", which say nothing of what is wrong."""
    words = _heard(text)
    rest = _PAD.sub("", _PLEA.sub("", _SIGNAL.sub("", words)))
    return not rest.strip() and (has_signal(text) or bool(_PLEA.search(words)))


def is_plea(text: str) -> bool:
    """A plea alone, or one that opens or ends word of a danger: "I need help, I am trapped"."""
    words = _PAD.sub("", _heard(text)).strip()
    at_an_end = any(each.start() == 0 or each.end() == len(words) for each in _PLEA.finditer(words))
    return is_only_a_cry(text) or (at_an_end and bool(_DANGER.search(words)))


def speaks_of_an_sos(text: str) -> bool:
    """As in "I got your SOS", and with no other signal."""
    return not _SIGNAL.search(_SPOKEN_OF.sub("", _heard(text))) and "🆘" not in text


def _heard(text: str) -> str:
    # In Haitian Creole, "sòs" is sauce.
    return _plain(re.sub("sòs", "sauce", text, flags=re.IGNORECASE))
