"""Finds every translatable sentence in the source, and brings catalogues up to date.

`python -m bot.text.extract_messages` does that for the catalogues that come with Muster. It also
writes the Simplified Chinese one, which is converted from the Traditional and never edited.
"""

import ast
import io
from collections.abc import Iterator
from pathlib import Path

import jinja2
from babel.messages import Catalog
from babel.messages.pofile import write_po

from config import catalogues

ROOT = Path(__file__).parents[2]
_MARKS = {"_": 1, "N_": 1, "ngettext": 2}  # and how many sentences each takes


def template() -> Catalog:
    found = Catalog(project="Muster")
    for package in ("bot", "core", "storage", "config"):
        for suffix, read in ((".py", _in_code), (".html", _in_page)):
            for path in sorted((ROOT / package).rglob(f"*{suffix}")):
                for said in read(path.read_text("utf-8")):
                    where = [(path.relative_to(ROOT).as_posix(), 0)]
                    found.add(said if len(said) > 1 else said[0], locations=where)
    return found


def up_to_date(catalogue: Catalog, sentences: Catalog) -> bytes:
    """Return a catalogue's file with each new sentence added, and those that have gone removed."""
    sentences.creation_date = catalogue.creation_date
    catalogue.update(sentences, no_fuzzy_matching=True)
    catalogue.fuzzy = False
    for message in catalogue:
        message.flags.discard("python-format")  # Babel takes "5% of" for one
    out = io.BytesIO()
    write_po(out, catalogue, width=0, ignore_obsolete=True, include_lineno=False)
    return out.getvalue()


def simplified(traditional: Catalog) -> Catalog:
    """Convert the Traditional Chinese catalogue to Simplified characters."""
    import opencc

    # Not tw2sp, whose software terms change meanings: "free a stop" would become "publish" it.
    convert = opencc.OpenCC("tw2s").convert
    made = Catalog(
        catalogues.SIMPLIFIED,
        header_comment="# Converted from zh_Hant.po by bot.text.extract_messages. Do not edit.",
        project=traditional.project,
        version=traditional.version,
        msgid_bugs_address=traditional.msgid_bugs_address,
        creation_date=traditional.creation_date,
        revision_date=traditional.revision_date,
        last_translator=traditional.last_translator,
        language_team="简体中文",
    )
    for message in traditional:
        if message.id:
            forms = tuple(convert(each) for each in catalogues.forms(message.string))
            made.add(message.id, forms if message.pluralizable else forms[0], flags=message.flags)
    return made


def _in_code(source: str) -> Iterator[tuple[str, ...]]:
    """Find the sentences in Python source. Babel's own reader does not look inside f-strings."""
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
        given = call.args[: _MARKS.get(getattr(call.func, "id", ""), 0)]
        if said := tuple(str(each.value) for each in given if isinstance(each, ast.Constant)):
            yield said


def _in_page(source: str) -> Iterator[tuple[str, ...]]:
    for call in jinja2.Environment().parse(source).find_all(jinja2.nodes.Call):
        given = call.args[: _MARKS.get(getattr(call.node, "name", ""), 0)]
        if said := tuple(each.value for each in given if isinstance(each, jinja2.nodes.Const)):
            yield said


if __name__ == "__main__":
    for file in catalogues.BUILT_IN.glob("*.po"):
        if file.stem != catalogues.SIMPLIFIED:
            file.write_bytes(up_to_date(catalogues.read(file), template()))
    source = catalogues.read(catalogues.BUILT_IN / f"{catalogues.TRADITIONAL}.po")
    converted = up_to_date(simplified(source), template())
    (catalogues.BUILT_IN / f"{catalogues.SIMPLIFIED}.po").write_bytes(converted)
