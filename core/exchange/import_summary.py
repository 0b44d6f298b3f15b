"""The summary of what an import would do, or did."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from config.language import N_, _
from storage.values import Content

LINES_SHOWN = 10
RUNS_SHOWN = 6
Sample = dict[int, dict[str, object]]  # by row, and then by a label to translate


@dataclass
class ImportSummary:
    """An import's summary. Its lists hold the numbers of rows, or of features."""

    content: Content
    new: list[int] = field(default_factory=list)
    changed: list[int] = field(default_factory=list)
    known: list[int] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # one for each row that is left out
    remarks: list[str] = field(default_factory=list)
    cancelled_jobs: list[str] = field(default_factory=list)  # by no-entry zones
    # The kinds of need to choose from, with their labels, if the file does not say what is needed.
    needs: dict[str, str] = field(default_factory=dict, compare=False)
    import_id: int | None = None  # once it is done, if it did anything
    sample: Sample = field(default_factory=dict, compare=False, repr=False)  # in a preview

    @property
    def added(self) -> int:
        return len(self.new)

    @property
    def does_anything(self) -> bool:
        return bool(self.new or self.changed)

    def named(self, rows: Sequence[int]) -> str:
        if self.content not in (Content.REGIONS, Content.ZONES):
            one, many = N_("row {rows}"), N_("rows {rows}")
        else:
            one, many = N_("feature {rows}"), N_("features {rows}")
        return _(one if len(rows) == 1 else many, rows=runs(rows))

    def note(self, sentence: str, rows: Sequence[int]) -> None:
        """Add a remark about some rows, if there are any."""
        if rows:
            self.remarks.append(_(sentence, n=len(rows), rows=self.named(rows)))


def runs(numbers: Sequence[int]) -> str:
    """Write numbers as ranges, such as "2–5, 9"."""
    spans: list[list[int]] = []
    for n in sorted(numbers):
        if spans and n <= spans[-1][1] + 1:
            spans[-1][1] = n
        else:
            spans.append([n, n])
    shown = [str(a) if a == b else f"{a}–{b}" for a, b in spans[:RUNS_SHOWN]]
    return ", ".join(shown + ["…"] * (len(spans) > RUNS_SHOWN))


def first_few(names: Sequence[str]) -> str:
    return ", ".join([name[:30] for name in names[:5]] + ["…"] * (len(names) > 5))


def listed(lines: Sequence[str], most: int = LINES_SHOWN) -> str:
    more = [_("…and {n:,} more.", n=len(lines) - most)] if len(lines) > most else []
    return "\n".join([*lines[:most], *more])
