"""The reproduced tables as Markdown, which also reads well in a terminal."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

QUOTED = "SR"  # stepwise regression, which this package does not implement
_SETTINGS = {"I": "setting I", "II": "setting II", "space": "space"}
_NAMES = {"ppv": "PPV", "npv": "NPV", "mean": "mean-based", "median": "median-based", QUOTED: "SR (quoted)"}


def published_tables(cells: pd.DataFrame) -> str:
    parts = []
    for number, part in cells.groupby("table"):
        if (part.statistic != "share").any():
            title, rows = "Accuracy of the clusters", _accuracy(part)
        elif (part.measure == "power").any():
            title, rows = "Power and type I error", _tests(part)
        else:
            title, rows = "The number of clusters", _choices(part)
        parts.append(f"## Table {number}: {title}, {_SETTINGS[part.setting.iloc[0]]}\n\n{_markdown(rows)}")
    return "\n\n".join(parts)


def _tests(part: pd.DataFrame) -> list[list[Any]]:
    rows: list[list[Any]] = [["true k", "measure", "test", "published", "ours", "detect"]]
    for cell in part.itertuples():
        test = "Wald" if (cell.method, cell.k) == ("Wald 1", 1) else _NAMES.get(cell.method, cell.method)
        rows.append([cell.k, cell.measure, test, *(_shown(cell, name) for name in rows[0][3:])])
    return rows


def _choices(part: pd.DataFrame) -> list[list[Any]]:
    rows: list[list[Any]] = [["true k", "method", "source", *part.measure.unique()]]
    for k, same_k in part.groupby("k"):
        for method, line in same_k.groupby("method"):
            rows += [[k, method, source, *_line(line, source)] for source in ("published", "ours")]
        rows.append([k, "detect", "", *_line(line, "detect")])
    return rows


def _accuracy(part: pd.DataFrame) -> list[list[Any]]:
    rows: list[list[Any]] = [["true k", "measure", "method", "source", *part.statistic.unique()]]
    for (k, measure), same in part.groupby(["k", "measure"], sort=False):
        label = [k, _NAMES.get(measure, measure)]
        for method, line in same.groupby("method", sort=False):
            for source in ("published",) if method == QUOTED else ("published", "ours"):
                rows.append([*label, _NAMES[method], source, *_line(line, source)])
        rows.append([*label, "detect", "", *_line(same[same.method == "median"], "detect")])
    return rows


def _line(cells: pd.DataFrame, source: str) -> list[str]:
    return [_shown(cell, source) for cell in cells.itertuples()]


def _shown(cell: Any, source: str) -> str:
    value, error = getattr(cell, source), getattr(cell, f"{source}_error", math.nan)
    if math.isnan(value):
        return ""
    mark = " †" if source == "ours" and cell.differs else ""
    return f"{value:.1f}" + ("" if math.isnan(error) else f" ± {error:.1f}") + mark


def _markdown(rows: Sequence[Sequence[Any]]) -> str:
    widths = [max(len(str(value)) for value in column) for column in zip(*rows, strict=True)]
    ruled = [rows[0], ["-" * width for width in widths], *rows[1:]]
    padded = ([str(value).ljust(width) for value, width in zip(row, widths, strict=True)] for row in ruled)
    return "\n".join(f"| {' | '.join(row)} |" for row in padded)
