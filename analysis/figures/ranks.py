"""The critical-difference diagram (Demšar, 2006)."""

from matplotlib.axes import Axes

from analysis.figures.style import label
from analysis.statistics.rank_tests import Ranking, indistinct_groups
from analysis.wording import number

_BAR_STEP = 0.4


def plot_critical_difference(ax: Axes, ranking: Ranking) -> None:
    """Draw the arms on an axis of mean rank, with a bar across those that do not differ."""
    ranks, groups = ranking.mean_ranks, indistinct_groups(ranking)
    count, half = len(ranks), (len(ranks) + 1) // 2
    top = _BAR_STEP * (len(groups) + 2)
    margin = 0.04 * count
    for place, (arm, rank) in enumerate(ranks.items()):
        left = place < half
        depth = top + (place if left else count - 1 - place)
        edge = 1 - margin if left else count + margin
        ax.plot([rank, rank, edge], [0, depth, depth], color="0.35", linewidth=0.8)
        ax.annotate(
            f"{label(str(arm), 34)}: {number(rank, 2)}",
            (edge, depth),
            (-3 if left else 3, 0),
            textcoords="offset points",
            ha="right" if left else "left",
            va="center",
            annotation_clip=False,
        )
    for level, ends in enumerate(groups, 1):
        ax.plot(ends, [level * _BAR_STEP] * 2, color="#0072B2", linewidth=3, solid_capstyle="round")
    ax.set(xlim=(1 - margin, count + margin), ylim=(top + half - 0.5, 0), yticks=[])
    ax.set_xticks(range(1, count + 1, 1 + count // 14))
    ax.xaxis.tick_top()
    ax.spines[["left", "bottom", "right"]].set_visible(False)
    ax.spines["top"].set(visible=True, bounds=(1, count))
