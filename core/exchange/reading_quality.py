"""Judging the readings of a file in the order of their times. No database, no clock."""

from collections.abc import Iterable
from dataclasses import dataclass

from core.watch import doubts, history
from core.watch.readings import SETTLES_WITHIN
from core.watch.series import Gauge, Sample
from storage.values import BELIEVED, WITHDRAWN, Evidence, Quality

_BY_QUALITY: dict[str, Evidence | None] = {
    Quality.CONFIRMED: Evidence.ADMIN,
    Quality.PLAIN: None,
    Quality.DOUBTFUL: Evidence.JUMP,
}


@dataclass(slots=True)
class Entry:
    """A reading in a point's series, from the file or already stored."""

    sample: Sample
    evidence: Evidence | None  # None until it is judged
    row: int = 0  # 0 for one that is stored
    is_open: bool = False  # it is doubted, and a later reading may bear it out
    is_firm: bool = False  # a person read it, so a file does not overrule it


def is_quality(word: str) -> bool:
    return word.lower() in _BY_QUALITY


def stated(quality: str, reason: str) -> Evidence | None:
    """Return the evidence that a row states. None if the reading is to be judged."""
    for each in Evidence:
        # A file carries no photo.
        if (each.quality, each) == (quality.lower(), reason.lower()) and each is not Evidence.PHOTO:
            return each
    return _BY_QUALITY.get(quality.lower())


def judge(gauge: Gauge, entries: Iterable[Entry]) -> Entry | None:
    """Give each entry its evidence. Returns the doubtful one that nothing has settled, if any."""
    believed: list[Sample] = []
    doubt: Entry | None = None
    for entry in sorted(entries, key=lambda each: (each.sample.at, each.row)):
        new, is_judged = entry.sample, entry.evidence is None
        if is_judged:
            entry.evidence = doubts.judge(gauge, believed, new).evidence
            entry.is_open = entry.evidence not in BELIEVED
        if doubt and new.at > doubt.sample.at + SETTLES_WITHIN:
            doubt = None
        is_witness = is_judged or entry.evidence in BELIEVED
        if doubt and is_witness and (entry.row or doubt.row) and new.at > doubt.sample.at:
            if doubt.is_open and doubts.bears_out(gauge, believed, doubt.sample, new):
                believed.append(doubt.sample)
                believed.sort()
                doubt.evidence, doubt = Evidence.BORNE_OUT, None
                entry.evidence = Evidence.ONE_SOURCE if is_judged else entry.evidence
            elif entry.evidence in BELIEVED and not doubt.is_firm:
                doubt.evidence = Evidence.CONTRADICTED if doubt.is_open else doubt.evidence
                doubt = None
        if entry.evidence in BELIEVED:
            believed.append(new)
            del believed[: -history.RECENT]
        elif entry.evidence not in WITHDRAWN and not (doubt and _outweighs(doubt, entry)):
            doubt = entry
    return doubt


def _outweighs(doubt: Entry, later: Entry) -> bool:
    """Whether a person's doubtful reading stays in view, beside a lower one from the file."""
    return doubt.is_firm and doubt.sample.value > later.sample.value
