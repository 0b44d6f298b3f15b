"""Value ratios above, times below, one column for each case."""

from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

COLOURS = ("#0072b2", "#009e73", "#d55e00", "#cc79a7", "#e69f00")  # Safe for colour blindness.


class Run(NamedTuple):
    case: str
    volunteers: int
    method: str
    ratio: float  # Value over the proven bound.
    seconds: float


def draw(runs: list[Run], limit: float, path: Path) -> None:
    cases, methods = (list(dict.fromkeys(run[field] for run in runs)) for field in (0, 2))
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    axes = figure.subplots(2, len(cases), sharey="row")
    for case, (ratios, times) in zip(cases, axes.T, strict=True):
        for index, (method, colour) in enumerate(zip(methods, COLOURS, strict=True)):
            own = [run for run in runs if (run.case, run.method) == (case, method)]
            places = [place + (index - 2) * 0.17 for place in range(len(own))]
            bars = ratios.bar(places, [run.ratio for run in own], 0.16, color=colour, label=method)
            labels = [f"{run.ratio:.4f}" if run.ratio else "no plan" for run in own]
            ratios.bar_label(bars, labels, rotation=90, padding=3, fontsize=7)
            sizes = [run.volunteers for run in own]
            times.plot(sizes, [run.seconds for run in own], "o-", color=colour)
        ratios.set(title=case, ylim=(0, 1.22), yticks=(0, 0.25, 0.5, 0.75, 1))
        ratios.set_xticks(range(len(sizes)), [f"{size:,}" for size in sizes])
        limit_line = times.axhline(limit, color="grey", linestyle=":")
        times.set(yscale="log", xlabel="Volunteers", xticks=sizes)
        times.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        times.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        times.grid(alpha=0.3)
    axes[0, 0].set_ylabel("Value ÷ proven bound")
    axes[1, 0].set_ylabel("Seconds")
    handles, labels = axes[0, 0].get_legend_handles_labels()
    figure.legend(
        [*handles, limit_line],
        [*labels, "solvers' time limit"],
        loc="outside upper center",
        ncols=len(labels) + 1,
        frameon=False,
    )
    figure.savefig(path, dpi=100)
