"""Spotting a message that is nothing but a greeting or thanks.

Nobody is troubled with such a message, so a list decides and not the model: one unknown word is
enough for the answer to be no.
"""

import re

from core.distress_words import any_of, normalised

LONGEST = 120  # characters

_GREETINGS = """
    hi, hello, hey, hiya, good morning, morning, good afternoon, good evening, good night, bye,
    goodbye, thanks, thank you, thank u, thankyou, thx, ty, cheers, many thanks, ok, okay, got it,
    god bless, bless you, stay safe, take care, much appreciated, good luck, great job, well done,
    bonjour, bonsoir, salut, coucou, bonne nuit, bonne journée, bonne soirée, au revoir, merci,
    d'accord, bon courage, bravo, c'est noté,
    hola, buenas, buenos días, buen día, buenas tardes, buenas noches, saludos, adiós, gracias,
    muchas gracias, muchísimas gracias, mil gracias, vale, bendiciones, dios los bendiga, cuídense,
    bonjou, bonswa, alo, mèsi, dakò, oke, orevwa, bòn nwit, bondye beni nou, bondye beni w,
    你好, 您好, 大家好, 哈囉, 嗨, 早安, 午安, 晚安, 早上好, 下午好, 晚上好, 謝謝, 谢谢, 感謝, 感谢,
    多謝, 多谢, 感恩, 辛苦了, 好的, 收到, 再見, 再见, 加油,
    مرحبا, أهلا, أهلا وسهلا, السلام عليكم, وعليكم السلام, سلام, صباح الخير, مساء الخير, شكرا, تمام,
    تصبحون على خير, جزاكم الله خيرا, جزاك الله خيرا, بارك الله فيكم, يعطيكم العافية, مع السلامة
"""
# These may stand beside a greeting, and are none on their own.
_BESIDE = """
    all, everyone, everybody, you, guys, there, friends, neighbours, neighbors, team, so much,
    very much, a lot, again, and, for your help, for the help, for everything,
    à tous, à toutes, à vous, tout le monde, beaucoup, infiniment, encore, et, pour tout,
    pour votre aide, a todos, a todas, vecinos, amigos, y, por todo, por su ayuda, por la ayuda,
    anpil, tout moun, zanmi, pou tout bagay, pou èd la, 大家, 各位, 你們, 你们, 你, 您, 非常,
    جزيلا, جميعا, لكم, لك, للجميع, كتير, ورحمة الله, وبركاته, على المساعدة
"""
# Folded hands are left out: on their own, they may beg.
_FRIENDLY = "👍👋👏👌❤💙💚🙂😊🤗"
_MARKS = " \n.,!¡，。！،~'’-:)\ufe0f🏻🏼🏽🏾🏿🙏"

_GREETING = re.compile(any_of(_GREETINGS))
_HARMLESS = re.compile(any_of(_GREETINGS, _BESIDE))


def is_only_greeting(text: str) -> bool:
    """Whether the text greets or thanks, and says or asks nothing else."""
    if len(text) > LONGEST or not all(e.isalpha() or e in _MARKS + _FRIENDLY for e in _bare(text)):
        return False
    words = normalised(text)
    greets = bool(_GREETING.search(words)) or any(each in text for each in _FRIENDLY)
    return greets and not _HARMLESS.sub("", words).strip()


def _bare(text: str) -> str:
    """Drop Arabic's vowel signs, which are no letters."""
    return re.sub("[\u064b-\u0652]", "", text)
