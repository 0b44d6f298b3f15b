"""Reading what people type in answer to the questions about a home."""

import re
from contextlib import suppress
from typing import Any

from bot.chat.engine.conversation import StepContext
from bot.chat.engine.readers import Hours
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input, Turn
from config.errors import Refused
from core.distress_words import any_of, normalised
from storage.formats import home_hours

AWAITED_SECONDS = 6 * 3600

_YES = re.compile(
    any_of(
        """yes, ya, yah, yea, yeah, yep, yup, sure, of course, certainly, absolutely, definitely,
        go ahead, that's fine, that is fine, fine by me, they may, they can, please do, no problem,
        oui, bien sûr, d'accord, volontiers, sí, claro, por supuesto, adelante, wi, dakò, byensi,
        可以, 好的, 好啊, 同意, 當然, 当然, 沒問題, 没问题, نعم, طبعا, أكيد,
        موافق, موافقة, تفضلوا"""
    )
)
_KIND_WORDS = re.compile(
    any_of(
        """ok, okay, oh, please, thanks, thank you, so much, very much, dear, dearie, love, honey,
        hon, sir, ma'am, god bless, bless you, you, and, come, come in, thing, merci, beaucoup,
        monsieur, madame, gracias, muchas, por favor, que, señor, señora, mijo, mija, mèsi, anpil,
        cheri, 謝謝, 谢谢, 啊, 請, 请, شكرا"""
    )
)


def agrees(said: Input) -> bool:
    """Whether the words say yes with nothing but kindness, as "Yes of course dear" does."""
    rest, yeses = _YES.subn("", normalised(said.text))
    is_all = bool(yeses) and not _KIND_WORDS.sub("", rest).strip()
    return said.agrees or (is_all and not re.search("[?？؟]", said.text))


def begins_with_yes(said: Input) -> bool:
    return bool(_YES.match(normalised(said.text)))


def await_hours(turn: Turn, report_id: int) -> None:
    """Note that the person's next message may say when someone is home."""
    turn.person.question = {"at": turn.now.timestamp(), "home_hours": report_id}


def hours_awaited(message: Received) -> int | None:
    """Return the report whose hours the last message asked for."""
    asked = message.question or {}
    is_fresh = message.turn.now.timestamp() - asked.get("at", 0) < AWAITED_SECONDS
    return asked.get("home_hours") if is_fresh else None


def hours_in(message: Received) -> tuple[int, int] | None:
    """Read hours. Unasked, they must have a number, since "Morning!" is a greeting."""
    text = message.said.text
    return home_hours.read(text) if hours_awaited(message) or re.search(r"\d", text) else None


class HomeHours(Hours):
    """Also reads the words in which a resident would say it."""

    def read(self, scene: StepContext, said: Input) -> Any:
        with suppress(Refused):
            return super().read(scene, said)
        if hours := home_hours.read(said.text):
            return None if hours == home_hours.ANY_HOUR else [*hours]
        return super().read(scene, said)
