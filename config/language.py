"""Every sentence meant for a chat passes through here, marked the way gettext tools expect.

Placeholders are filled after the sentence is chosen, so braces in users' text stay text.
"""


def _(sentence: str, /, **values: object) -> str:
    return sentence.format(**values) if values else sentence


def ngettext(one: str, many: str, n: int, /, **values: object) -> str:
    return _(one if n == 1 else many, n=f"{n:,}", **values)


def N_(sentence: str) -> str:
    """Mark a sentence that is kept in a table and passed to `_` when it is used."""
    return sentence
