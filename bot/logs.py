"""Logging that keeps tokens, phone numbers and positions out, whoever put them in."""

import logging
import re

_PRIVATE = (
    (re.compile(r"\d{3,}(:|%3A)[\w-]{10,}"), "<token>"),
    (re.compile(r"mdk_\w+"), "<key>"),
    (re.compile(r"-?\d{1,3}[.,]\d{4,}"), "<coordinate>"),
    (re.compile(r"\+\d[\d ()-]{5,}\d|\d{7,}"), "<number>"),
)


class _Discreet(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return scrub(super().format(record))


def scrub(text: str) -> str:
    for pattern, stand_in in _PRIVATE:
        text = pattern.sub(stand_in, text)
    return text


def set_up(level: int = logging.INFO) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Discreet("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("bot").setLevel(level)
    # It warns whenever a round outlasts the next wake-up, which is as designed.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    # geopy logs the address that it failed to find.
    logging.getLogger("geopy").setLevel(logging.CRITICAL)
