"""Which character set a file is in, when it is not Unicode and does not say."""

import re
from contextlib import suppress

SAMPLE = 20_000

# Windows, then Excel's "CSV (Macintosh)" and "CSV (MS-DOS)".
_WESTERN = ("cp1252", "mac_roman", "cp850")
_OTHERS = ("cp950", "gb18030", "cp932", "cp949", "cp1256", "cp1251", "cp1253", "cp1255", "cp874")
_CENTRAL = ("cp1250", "cp1254")
_SMALL, _CAPITAL = "àáâãäåæçèéêëíîïñòóôõöøœùúûüß", "ÀÁÂÃÄÅÆÇÈÉÊÍÎÑÒÓÔÕÖØŒÚÜ"
_USUAL = re.compile(
    rf"(?!(?<=\d)ø)[{_SMALL}]|(?<![a-z])[{_CAPITAL}]|(?<![A-Za-z\d])[“‘«¿¡]|[”»…](?![A-Za-z])"
    r"|[’°ºª€£–—\xa0]|(?<=\s)[•·×]|(?<=m)[²³]"
)
_WHOLE_WORDS = re.compile(rb"[\x80-\xff]{3,}|(?:[\xa1-\xf9][\x40-\x7e\xa1-\xfe]){2,}")


def guess(data: bytes) -> str:
    """A detector needs much text, and often mistakes a few accents for another script."""
    lines = (line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(line for _n, line in zip(range(300), lines, strict=False))
    sample = sample if len(sample) <= SAMPLE else sample[:SAMPLE].rpartition(b" ")[0] or sample
    high = len(sample) - len(sample.decode("ascii", "ignore"))
    usual = {name: len(_USUAL.findall(sample.decode(name, "replace"))) for name in _WESTERN}
    western = max(usual, key=usual.__getitem__)
    in_words = sum(len(re.findall(rb"[\x80-\xff]", run)) for run in _WHOLE_WORDS.findall(sample))
    is_latin = 2 * in_words < high
    if usual[western] >= (0.8 if is_latin else 1 if high < 12 else 2) * high:
        return western
    return _detect(sample, _CENTRAL if is_latin else _OTHERS) or "cp1252"


def _detect(sample: bytes, candidates: tuple[str, ...]) -> str | None:
    from charset_normalizer import from_bytes

    if candidates is _OTHERS and (plain := _by_common_letters(sample)):
        return plain
    best = from_bytes(sample, cp_isolation=list(candidates)).best()
    return best.encoding if best else None


def _by_common_letters(sample: bytes) -> str | None:
    """For a few words, which are too few for the detector."""
    marks = {
        "cp1256": r"ال|[ةيا]\b",
        "cp950": r"[的水人路有不大中在民市區村里縣災傷電屋房倒淹需要救火山橋道醫地名緯經度類時]",
        "gb18030": r"[的水人路有不大中在民市区村县灾伤电屋房倒淹需要救火山桥道医地名纬经度类时]",
    }
    found = {}
    for name, common in marks.items():
        with suppress(UnicodeDecodeError):
            text = sample.decode(name)
            letters = len(text) - len(text.encode("ascii", "ignore"))
            # In the wrong set, Arabic letters come mixed with Latin ones.
            if name != "cp1256" or not re.search(r"[ء-ي][a-zà-ÿ@\[\]]|[a-zà-ÿ][ء-ي]", text):
                found[name] = len(re.findall(common, text)) / letters
    return next(
        (name for name in sorted(found, key=lambda n: -found[n]) if found[name] > 0.1), None
    )
