"""Draws the chart of coverage against further spending."""

from bot.pictures import canvas
from bot.pictures.canvas import ALARM, CLAIMED, FAINT, INK
from config.language import _
from core.planning.what_if import Outlook


def draw(outlook: Outlook, unit: str) -> bytes:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    money, covered = map(list, zip(*outlook.curve, strict=True))
    edge = max(1, money[-1]) * 1.1
    with canvas.figure(8, 5.6) as figure:
        axes = figure.add_axes((0.11, 0.13, 0.86, 0.74))
        steps = ([*money, edge], [*covered, covered[-1]])
        axes.fill_between(*steps, step="post", color=CLAIMED, alpha=0.5, lw=0)
        axes.step(*steps, where="post", color=INK, lw=2.5)
        axes.axhline(outlook.enough, color=FAINT, ls="--")
        axes.text(edge / 80, outlook.enough + 0.01, _("enough"), path_effects=canvas.halo())
        if outlook.money is not None and outlook.money < edge:
            axes.axvline(outlook.money, color=ALARM, lw=3, clip_on=False)
            side = "right" if outlook.money > edge / 2 else "left"
            words = f" {_('money left')} "
            axes.text(outlook.money, 0.03, words, color=ALARM, ha=side, weight="bold")
        axes.set(xlim=(0, edge), ylim=(0, 1.02))
        axes.set_xlabel(_("Further spending") + (f" ({unit})" if unit else ""))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        figure.text(0.02, 0.94, _("Coverage against budget"), size=21, weight="bold", va="center")
        return canvas.png(figure)
