"""Where the difference between TGA and GA comes from."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.arms import scenario_means
from analysis.design import DEVIATION, DISRUPTIONS, EFFICIENCY, REPAIR_MEASURES, THESIS_PROTOCOL
from analysis.document.columns import estimate_columns, estimate_in, for_readers
from analysis.document.section import Section
from analysis.document.table import Table
from analysis.runs import tidy
from analysis.statistics.bootstrap import mean_estimate
from analysis.wording import counted, listed


class _Condition(NamedTuple):
    """An algorithm, its settings, and whether it has the thesis's stability factor or none."""

    algo: str
    settings: str
    factor: bool


_CONDITIONS = {
    "GA": _Condition("ga", "", False),
    "GA with the factor": _Condition("ga", "", True),
    "justified GA": _Condition("ga", "justify=true", False),
    "justified GA with the factor": _Condition("ga", "justify=true", True),
    "TGA with random memes": _Condition("tga", "memes=random", True),
    "TGA without the factor": _Condition("tga", "", False),
    "unjustified TGA": _Condition("tga", "justify=false", True),
    "TGA": _Condition("tga", "", True),
}
_TOTAL, _FACTOR, _JUSTIFICATION = "the whole difference", "the stability factor", "justification"
_SEARCH, _MEMES = "the transgenic search", "learning the memes"
# Each is a source, the condition with it and the one without. The first of a source that was run
# speaks for it.
_CONTRASTS = [
    (_TOTAL, "TGA", "GA"),
    (_FACTOR, "GA with the factor", "GA"),
    (_JUSTIFICATION, "justified GA with the factor", "GA with the factor"),
    (_SEARCH, "TGA", "justified GA with the factor"),
    (_MEMES, "TGA", "TGA with random memes"),
    (_FACTOR, "TGA", "TGA without the factor"),
    (_JUSTIFICATION, "justified GA", "GA"),
    (_JUSTIFICATION, "TGA", "unjustified TGA"),
    (_SEARCH, "TGA without the factor", "justified GA"),
]
_METHOD = (
    "Each row is a paired difference between two conditions that differ in one source, all on the "
    "same scenarios under the published protocol. The factor is the thesis's for each disruption. "
    "Giving the GA the factor, then justification, then TGA's search and stop rule in place of its "
    "own turns it into the TGA, so those three steps add up to the whole. Learning the memes is "
    "part of the last step. Sources interact, so the other rows measure them again elsewhere."
)


def attribution(runs: pd.DataFrame) -> Section:
    """Split TGA minus GA among the stability factor, justification and the memes."""
    section = Section("Where the difference between TGA and GA comes from")
    labelled = _label(tidy(runs))
    present = set(labelled["condition"])
    if not {"TGA", "GA"} <= present or (labelled["variant"] == "").all():
        return section
    means = {m: scenario_means(labelled, m.column, "condition").dropna() for m in REPAIR_MEASURES}
    if any(table.empty or table.shape[1] < len(present) for table in means.values()):
        section.notes.append("The variants of TGA and GA share no scenario, so none is contrasted.")
        return section
    rows = []
    for source, having, lacking in _CONTRASTS:
        if {having, lacking} <= present:
            row: dict[str, object] = {"source": source, "contrast": f"{having} − {lacking}"}
            for measure, table in means.items():
                difference = mean_estimate(table[having] - table[lacking])
                row |= estimate_columns(measure.column, difference)
            rows.append(row)
    data = pd.DataFrame(rows)
    scenarios = means[EFFICIENCY].index
    scope = f"{counted(len(scenarios), 'scenario')} of {listed(scenarios.unique('size'))} shops"
    section.method, section.findings = _METHOD, _sentences(data, scope)
    if absent := [s for s in (_FACTOR, _JUSTIFICATION, _SEARCH, _MEMES) if s not in {*data.source}]:
        section.notes.append(f"No pair of arms that was run isolates {listed(absent)}.")
    columns = {m.column: (f"Change in {m.symbol}", m.digits) for m in REPAIR_MEASURES}
    shown = for_readers(
        data, {"source": ("Source", str), "contrast": ("Contrast", str), **columns}, signed=True
    )
    caption = f"Paired contrasts on {scope} [95% interval]. Higher E and lower D are better."
    section.add(Table("attribution", caption, data, shown))
    return section


def _label(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs of each condition that was run on every disruption that TGA was.

    A run may serve two conditions, as the thesis's factor for a new job is zero.
    """
    runs = runs[(runs["protocol"] == THESIS_PROTOCOL) & runs["disruption"].isin(DISRUPTIONS)]
    factor = runs["disruption"].map({name: own.stability for name, own in DISRUPTIONS.items()})
    settings = runs["settings"].str.lower()
    chosen = {
        name: runs[
            (runs["algo"] == condition.algo)
            & (settings == condition.settings)
            & np.isclose(runs["stability"], factor.astype(float) * condition.factor)
        ].assign(condition=name)
        for name, condition in _CONDITIONS.items()
    }
    wanted = set(chosen["TGA"]["disruption"]) & set(chosen["GA"]["disruption"])
    return pd.concat([own for own in chosen.values() if wanted <= set(own["disruption"])])


def _sentences(data: pd.DataFrame, scope: str) -> list[str]:
    sentences = []
    for row in data.drop_duplicates("source").to_dict("records"):
        efficiency, deviation = (estimate_in(row, m.column) for m in REPAIR_MEASURES)
        in_e, in_d = (
            efficiency.text(EFFICIENCY.digits, True),
            deviation.text(DEVIATION.digits, True),
        )
        if row["source"] == _TOTAL:
            sentences.append(f"On {scope}, TGA minus GA is {in_e} in E and {in_d} in D.")
            continue
        words = [
            _effect(efficiency.excludes_zero, efficiency.value > 0, "E", in_e),
            _effect(deviation.excludes_zero, deviation.value < 0, "D", in_d),
        ]
        sentences.append(f"{row['source'].capitalize()} ({row['contrast']}) {listed(words)}.")
    return sentences


def _effect(clear: bool, better: bool, symbol: str, figure: str) -> str:
    verb = ("improves" if better else "worsens") if clear else "has no clear effect on"
    return f"{verb} {symbol} ({figure})"
