"""Logging that keeps tokens, phone numbers and positions out, whoever put them in."""

import json
import logging
import re
from datetime import UTC, datetime

_PRIVATE = (
    (re.compile(r"\d{3,}(:|%3A)[\w-]{10,}"), "<token>"),
    (re.compile(r"mdk_\w+"), "<key>"),
    (re.compile(r"(?<=report/)[0-9a-f]{32}"), "<link>"),
    (re.compile(r"-?\d{1,3}[.,]\d{4,}"), "<coordinate>"),
    (re.compile(r"\+\d[\d ()-]{5,}\d|\d{7,}"), "<number>"),
)


class _Discreet(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return scrub(super().format(record))


class _Json(logging.Formatter):
    """Logs one JSON object a line. `event` is the message without its values, for counting."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "event": scrub(str(record.msg)),
            "message": scrub(record.getMessage()),
        }
        if record.exc_info and record.exc_info[0]:
            entry["error"] = record.exc_info[0].__name__
            entry["traceback"] = scrub(self.formatException(record.exc_info))
        return json.dumps(entry)


def scrub(text: str) -> str:
    for pattern, stand_in in _PRIVATE:
        text = pattern.sub(stand_in, text)
    return text


def set_up(*, as_json: bool = False) -> None:
    handler = logging.StreamHandler()
    plain = _Discreet("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S")
    handler.setFormatter(_Json() if as_json else plain)
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("bot").setLevel(logging.INFO)
    # It warns whenever a round outlasts the next wake-up, which is as designed.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    # Jobs log their own failures. This adds only those that were cut short by a stop.
    logging.getLogger("apscheduler.executors").setLevel(logging.CRITICAL)
    # It logs a traceback for every error page from a proxy. Muster logs the failure itself.
    logging.getLogger("telegram.request.BaseRequest").setLevel(logging.CRITICAL)
    # geopy logs the address that it failed to find.
    logging.getLogger("geopy").setLevel(logging.CRITICAL)
