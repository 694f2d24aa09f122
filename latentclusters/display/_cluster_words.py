"""Tables of clusters in words."""

from typing import Protocol

import pandas as pd

from ..cases.time._axis import TimeAxis
from ._text import cell, number, plural

_STRENGTH = ["observed", "expected", "relative_risk", "risk_low", "risk_high"]
_MOST_RUNS = 12  # of alarms that are listed: a summary should fit on a screen


class PlotData(Protocol):
    """What a result keeps of its cases and clusters, for words and pictures."""

    on_map: bool

    def describe(self) -> str: ...

    def place(self, row: pd.Series) -> str: ...


def place(row: pd.Series, data: PlotData) -> str:
    flags = {"under_way": ", already under way when the data begin", "ongoing": ", still going on at the end"}
    return data.place(row) + "".join(words for name, words in flags.items() if row.get(name, False))


def strength(row: pd.Series) -> str:
    interval = f"95% interval {number(row.risk_low)} to {number(row.risk_high)}"
    counts = f"{plural(row.observed, 'case')} against {number(row.expected)} expected"
    return f"{counts}, relative risk {number(row.relative_risk)} ({interval})"


def cluster_sentences(clusters: pd.DataFrame, data: PlotData) -> list[str]:
    return [f"{place(row, data)}: {strength(row)}" for _, row in clusters.iterrows()]


def detection_lines(
    headline: str, k: int, clusters: pd.DataFrame, steps: pd.DataFrame, data: PlotData
) -> list[str]:
    first, *others = cluster_sentences(clusters, data)
    if k == 0:
        return [f"{headline}.", f"The best candidate, which chance can explain, is {first}."]
    lines = [f"{headline}{',' if k == 1 else '; the strongest is'} {first}."]
    for j, words in enumerate(others, 1):
        lines.append(f"Cluster {j + 1} (p = {clusters.p_value[j]:.3g}) is {words}.")
    if len(steps) > k and not steps.significant.iloc[-1]:
        lines.append(f"No further cluster (p = {steps.p_value.iloc[-1]:.3g}).")
    return lines


def bounds_table(clusters: pd.DataFrame, significant: bool) -> str:
    """What the sentences leave out, with a column per cluster."""
    shown = clusters.drop(columns=_STRENGTH)
    shown = shown.loc[:, ~shown.columns.str.endswith("_mean")].astype(object)
    shown.index = [f"cluster {i + 1}" if significant else "candidate" for i in range(len(shown))]
    return str(shown.map(cell).T.to_string())


def scan_lines(k: int, windows: pd.DataFrame, data: PlotData) -> list[str]:
    """The `k` significant windows, and the next."""
    lines = []
    for i, words in enumerate(cluster_sentences(windows.iloc[: k + 1], data)):
        name = f"Cluster {i + 1}" if i < k else f"The {'next' if i else 'best'} window, not significant,"
        llr, p_value = windows.llr[i], windows.p_value[i]
        lines.append(f"{name} is {words}; log-likelihood ratio {llr:.3f}, p = {p_value:.3g}.")
    return lines


def look_lines(headline: str, looks: pd.DataFrame, level: float, axis: TimeAxis) -> list[str]:
    last = looks.iloc[-1]
    since = f", since {axis.text(last.start)}: {strength(last)}" if last.alarm else ""
    rate = f"Without a cluster, a look raises a false alarm with chance {100 * level:g}%"
    if len(looks) == 1:
        return [f"{headline}{since}.", f"{rate}."]
    return [
        f"{headline}, from {axis.text(looks.time.iloc[0])} to {axis.text(last.time)}.",
        f"At the last, {'a' if last.alarm else 'no'} cluster is going on (p = {last.p_value:.3g}){since}.",
        f"{rate}: about {number(level * len(looks), 2)} in so many looks.",
    ]


def alarm_runs(looks: pd.DataFrame) -> list[str]:
    """A table of the latest runs of consecutive alarms, in a replay that has any."""
    if len(looks) == 1 or not looks.alarm.any():
        return []
    times = {"first_alarm": ("time", "first"), "last_alarm": ("time", "last")}
    grouped = looks[looks.alarm].groupby((~looks.alarm).cumsum())
    runs = grouped.agg(**times, cases=("cases", "sum"), lowest_p=("p_value", "min"))
    more = [f"The last {_MOST_RUNS} of {len(runs)} runs of alarms:"] * (len(runs) > _MOST_RUNS)
    return [*more, runs.tail(_MOST_RUNS).astype(object).map(cell).to_string(index=False), ""]
