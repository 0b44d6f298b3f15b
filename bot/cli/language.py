"""`muster language`: write a language's catalogue for translating."""

from pathlib import Path
from typing import Annotated

import typer

from config.errors import Refused


def language(code: Annotated[str, typer.Argument(help="Such as fr, tl or pt_BR.")]) -> None:
    """Write a language's sentences into the data folder, to be mended or translated there."""
    from babel import Locale, UnknownLocaleError
    from babel.messages import Catalog

    from bot.text import extract_messages
    from config import catalogues, settings
    from storage.formats.file_bytes import write_bytes

    code = code.replace("-", "_")
    if not catalogues.CODE.fullmatch(code):
        raise Refused(f"{code} is not a language's code. Give one such as fr, tl or pt_BR.")
    path = settings.load().locales / f"{code}.po"
    candidates = (path, catalogues.BUILT_IN / path.name)
    if there := next(filter(Path.exists, candidates), None):
        catalogue = catalogues.read(there)
    else:
        try:
            name = Locale.parse(code).display_name
        except (UnknownLocaleError, ValueError):
            name = None
        catalogue = Catalog(code, project="Muster", language_team=name or code, header_comment="")
    path.parent.mkdir(parents=True, exist_ok=True)
    write_bytes(path, extract_messages.up_to_date(catalogue, extract_messages.template()))
    empty = sum(not all(catalogues.forms(each.string)) for each in catalogue)
    print(f"{path} holds {len(catalogue):,} sentences; {empty:,} are not translated.")
    print("Edit it, run `muster doctor`, and start the bot again.")
