"""Asking for the bot's token, and saving it."""

import re
import sys
from pathlib import Path

from config import settings
from config.errors import Refused


def ask_for_token() -> None:
    """Ask for the bot's token and save it in `.env`. Refuse with no terminal or no answer."""
    from storage.formats.file_bytes import write_bytes

    if not (sys.stdin and sys.stdin.isatty()):
        raise Refused(settings.NO_TOKEN)
    _say("Muster needs a bot token. In Telegram, send /newbot to @BotFather.\nPaste the token: ")
    while line := sys.stdin.readline():
        # People copy the words around it too.
        if found := re.search(settings.TOKEN_SHAPE, line, re.ASCII):
            break
        _say("That is not a token. One looks like 123456:ABC-def.\nPaste the token: ")
    else:
        raise Refused(f"\n{settings.NO_TOKEN}")
    path = Path(".env").resolve()
    lines = path.read_text(settings.file_encoding()).splitlines() if path.exists() else []
    lines = [each for each in lines if not re.match(r"\s*MUSTER_TOKEN\s*=", each)]
    write_bytes(path, "\n".join([*lines, f"MUSTER_TOKEN={found[0]}\n"]).encode(), private=True)
    _say(f"Saved in {path}. To use another token, edit that file.\n")


def _say(words: str) -> None:
    print(words, end="", file=sys.stderr, flush=True)
