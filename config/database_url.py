"""The many ways of writing a PostgreSQL address, reduced to the one that its own client reads."""

import re
from urllib.parse import quote, unquote

EXAMPLE = "postgresql://muster:PASSWORD@localhost:5432/muster"

_URL = re.compile(r"(?:jdbc:)?(?:postgres|postgresql|pgsql|psql|postgis)(?:\+\w+)?://(.*)", re.I)
_ONLY_OPTIONS_HOLD_AT = re.compile(r"[\w.%,\[\]:-]*?(:\d+)?(/[\w.%-]*)?\?\w+=.*")
# Other clients' options, as libpq spells them. Those with no counterpart are left out.
_RENAMED = {
    "ssl=true": "sslmode=require",
    "ssl=false": "sslmode=disable",
    "schema=public": "",
    "currentSchema=public": "",
}


def standard(text: str) -> str:
    """Rewrite an address for libpq. Its ValueError never repeats the text, or the password."""
    text = text.strip()
    if text.lower().startswith("sqlite"):
        raise ValueError("is for PostgreSQL only. Unset it to use SQLite, in MUSTER_DATA")
    if found := _URL.fullmatch(text):
        who, _at, where = found[1].rpartition("@")
        if _ONLY_OPTIONS_HOLD_AT.fullmatch(who):
            who, where = "", found[1]
        place, _mark, options = where.partition("?")
        kept = "&".join(filter(None, map(_option, options.split("&"))))
        return f"postgresql://{_credentials(who)}{place}{kept and '?'}{kept}"
    if re.match(r"\w+ ?=", text):  # host=… dbname=…
        return text
    raise ValueError(f"should name a PostgreSQL database, as in {EXAMPLE}")


def _credentials(who: str) -> str:
    """Quote a user and password. Generated passwords hold @, / and #, and are pasted as is."""
    parts = (quote(unquote(part), safe="") for part in who.split(":", 1))
    return f"{':'.join(parts)}@" if who else ""


def _option(option: str) -> str:
    return re.sub(r"^ssl=", "sslmode=", _RENAMED.get(option, option)).replace("@", "%40")
