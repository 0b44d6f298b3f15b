"""Guessing how frail someone is from what they depend on. An admin can change the guess."""

import re

from storage.tables.register import Frailty
from storage.text import fold

# Folded, in English, French, Spanish, Haitian Creole, Chinese and Arabic.
_WORDS = {
    Frailty.VITAL: r"oxygen|oxigen|oksijen|\bo2\b|ventilat|respirat|respirad|dialys|dialis|dyaliz"
    r"|insulin|ensilin|life support|feeding tube|suction|氧|呼吸器|呼吸機|呼吸机|洗腎|洗肾|透析"
    r"|胰島素|胰岛素|維生|抽痰|鼻胃管|كسجين|غسيل (ال)?كل|نسولين|تنفس",
    Frailty.HIGH: r"wheel ?chair|bed ?(ridden|bound)|paraly|parali|dementia|demenc|alzheimer"
    r"|blind|deaf|walker|walking|cannot walk|mobilit|movilidad|disab|handicap|discapac|andikap"
    r"|fauteuil|\balite|grabataire|aveugle|sourd|silla de ruedas|encamad|postrad|cieg[oa]|sord[oa]"
    r"|andador|chez woulant|kabann|aveg|輪椅|轮椅|臥床|卧床|失智|行動不便|行动不便|失能|障|盲|聾"
    r"|كرسي|طريح|شلل|خرف|زهايمر|كفيف|اعاقة",
}


def of(depends_on: str) -> Frailty:
    words = fold(depends_on)
    return next((level for level, known in _WORDS.items() if re.search(known, words)), Frailty.LOW)
