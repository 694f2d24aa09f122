"""The groups' results as one table, with the false-discovery rate controlled (Benjamini and Hochberg 1995)."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import xlogy

from ..core._false_discoveries import q_values
from ..display._place_words import where
from ..results._batch import leading_cluster, verdict_of
from ._analysis import Member

_STRENGTH = "observed", "expected_background", "excess", "relative_risk", "risk_low", "risk_high"


def up_to_date(members: list[Member]) -> list[Member]:
    """A look that ends a period before most others do is not about now, and becomes an error."""
    axes = {i: member.result._plot_data.axis for i, member in enumerate(members) if member.result is not None}
    members = list(members)
    for kind in ("date", "number", "duration"):
        alike = {i: axis for i, axis in axes.items() if axis.kind == kind and not members[i].apart}
        ends = {i: _end(axis, 0) for i, axis in alike.items()}
        for i, axis in alike.items():
            if _end(axis, 0.99) <= sorted(ends.values())[len(ends) // 2]:
                error = (
                    f"its data end in {axis.text(axis.labels[-1])}, before those of most groups, so a look at them is "
                    "not about now; give a window that ends today"
                )
                members[i] = replace(members[i], result=None, error=error, doubtful=False)
    return members


def _end(axis: Any, periods: float) -> Any:
    """The time so many `periods` after the window closes."""
    end = axis.at(np.array([1 + periods * np.median(np.diff(axis.edges))]))[0]
    return end.tz_localize(None) if axis.kind == "date" else end


def ranked(members: list[Member], fdr: float) -> pd.DataFrame:
    """Discoveries come first, the doubtful last among them. Equal p-values go by the cluster's likelihood ratio."""
    table = pd.DataFrame(
        [_row(member) for member in members], pd.Index([m.name for m in members], name="group")
    )
    tested = table.p_value.notna()
    table.loc[tested, "q_value"] = q_values(table.p_value[tested].to_numpy(), "bh")
    table["discovery"] = table.q_value <= fdr * (1 + 1e-9)
    observed, expected = table.observed, table.expected_background.clip(lower=1e-9)
    order = pd.DataFrame(
        {
            "failed": table.error != "",
            "ordinary": ~table.discovery,
            "doubtful": table.discovery & np.array([member.doubtful for member in members]),
            "p_value": table.p_value,
            "weak": observed - expected - xlogy(observed, observed / expected),
        }
    )
    table = table.loc[order.sort_values([*order, "group"]).index]
    table = table.drop(columns=[name for name in ("start", "end", "where") if table[name].isna().all()])
    labels = pd.DataFrame({member.name: member.labels for member in members}).T
    if labels.shape[1] > 1:
        table = (
            labels.reindex(table.index)
            .rename(columns=lambda c: f"{c}_label" if c in table else c)
            .join(table)
        )
    return table.astype(dict.fromkeys(("cases", "observed", "replicates", "seed"), "Int64"))


def _row(member: Member) -> dict[str, Any]:
    row: dict[str, Any] = {
        "cases": np.round(member.cases),
        "p_value": np.nan,
        "q_value": np.nan,
        "discovery": False,
    }
    row |= dict.fromkeys(("start", "end", "where")) | dict.fromkeys(_STRENGTH, np.nan)
    row |= {"background": "", "replicates": None, "seed": None}
    if member.result is not None:
        verdict = verdict_of(member.result)
        row |= {"p_value": verdict.p_value, "background": verdict.settings.get("background", "given")}
        row |= {name: verdict.settings[name] for name in ("replicates", "seed")}
        if (cluster := leading_cluster(verdict)) is not None:
            row |= {name: cluster.get(name) for name in ("start", "end", *_STRENGTH)}
            row["observed"] = np.round(row["observed"])
            if verdict._plot_data.on_map:
                row["where"] = where(cluster, verdict._plot_data).removeprefix("in ")
    return row | {"cautions": " ".join(member.cautions), "error": member.error}
