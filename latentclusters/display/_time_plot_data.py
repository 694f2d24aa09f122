"""What a temporal result keeps of its data: enough for a picture and a sentence, and of bounded size."""

from dataclasses import dataclass

import numpy as np

from ..cases.time._axis import TimeAxis
from ..cases.time._cases import TimeCases
from ..cases.time._timeline import Timeline
from ..core import Array
from ._period_words import whole_window
from ._text import plural

_MAX_BARS = 600  # more would be thinner than two pixels
_MAX_RUG = 400  # more ticks run together
_CURVE_STEPS = 1000  # about one to a pixel


@dataclass(frozen=True)
class TimePlotData:
    """Step functions on the unit window. Rates are cases per bar of usual length, which is `bar_length`.

    `cases` lies between `bar_edges`; `baseline` (the rate with no cluster), `fitted` and `membership` lie
    between `edges`. `rug` holds the events themselves if they are continuous and few. With a learned
    background, `usual` has rows of the lowest and the highest usual `cases`. Among `controls` the
    baseline is everyone, evened out within each bar.
    """

    axis: TimeAxis
    n: int
    k: int
    bar_edges: Array
    cases: Array
    bar_length: float
    cells_per_bar: int
    rug: Array
    edges: Array
    baseline: Array
    fitted: Array
    membership: Array
    usual: Array | None = None
    controls: int = 0
    _tag, on_map = "time-scene", False

    @classmethod
    def of(cls, cases: TimeCases, bounds: Array, risks: Array) -> "TimePlotData":
        """`bounds` holds posterior draws in rows, starts and ends alternating; `risks` one per cluster."""
        line, axis, risks = cases.timeline, cases.axis, np.asarray(risks, float)
        bounds = np.asarray(bounds, float).reshape(-1, 2 * len(risks)) if len(risks) else np.empty((1, 0))
        if axis.discrete:
            bounds = line.edges[np.searchsorted((line.edges[:-1] + line.edges[1:]) / 2, bounds, "right")]
        bounds = np.clip(bounds, 0, 1)
        bar_edges, count, group = _bars(line, axis)
        usual = float(np.median(np.diff(bar_edges)[: max(1, len(count) - 1)]))
        edges = _curve_edges(line, axis, bounds, bar_edges if cases.people else np.empty(0))
        knots, cumulative = line.edges, np.append(0.0, np.cumsum(line.mass))
        mass = np.interp(bounds, knots, cumulative)
        if cases.people:
            people = np.histogram((knots[:-1] + knots[1:]) / 2, bar_edges, weights=line.mass)[0]
            knots, cumulative = bar_edges, np.append(0.0, np.cumsum(people))
        baseline = line.n * usual * np.diff(np.interp(edges, knots, cumulative)) / np.diff(edges)
        weight = 1 / (1 + (mass[:, 1::2] - mass[:, ::2]) @ (risks - 1)) / len(bounds)
        middle = (edges[:-1] + edges[1:]) / 2
        lift, membership = np.full(len(middle), weight.sum()), np.zeros(len(middle))
        for j, risk in enumerate(risks):
            lift += (risk - 1) * _covering(bounds[:, 2 * j : 2 * j + 2], weight, middle)
            membership += _covering(bounds[:, 2 * j : 2 * j + 2], np.ones(len(bounds)), middle) / len(bounds)
        few = not axis.discrete and line.n <= _MAX_RUG
        return cls(
            axis=axis,
            n=round(line.n),
            k=len(risks),
            bar_edges=bar_edges,
            cases=count * usual / np.diff(bar_edges),
            bar_length=usual * axis.span,
            cells_per_bar=group,
            rug=line.edges[:-1][line.count > 0] if few else np.empty(0),
            edges=edges,
            baseline=baseline,
            fitted=baseline * lift,
            membership=np.clip(membership, 0, 1),
            controls=round(cases.people - line.n) if cases.people else 0,
        )

    def describe(self) -> str:
        """Such as "62 cases from 1 to 365"."""
        controls = f" and {plural(self.controls, 'control')}" * bool(self.controls)
        return f"{plural(self.n, 'case')}{controls} {whole_window(self.axis)}"


def _bars(line: Timeline, axis: TimeAxis) -> tuple[Array, Array, int]:
    """The bars' edges and cases, and the cells in each (0 without cells)."""
    wanted = int(np.clip(3 * np.sqrt(line.n), 12, 150))
    if not axis.discrete:
        target = axis.span / wanted
        widths = 10 ** np.floor(np.log10(target)) * np.array([1, 2, 5, 10])
        if axis.kind != "number" and 1 / 1440 < target < 30:
            widths = np.array([1 / 1440, 5 / 1440, 15 / 1440, 1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 7, 14, 28])
        width = widths[np.argmin(np.abs(np.log(widths / target)))] / axis.span
        edges = np.append(np.arange(round(1 / width)) * width, 1.0)
        return edges, np.histogram(line.edges[:-1], edges, weights=line.count)[0], 0
    size = len(line.count)
    need = size / _MAX_BARS if size <= 120 or line.n >= size else size / max(wanted, 40)
    daily = axis.kind == "date" and abs(axis.span / size - 1) < 1e-6
    groups = (1, 7, 14, 28, 91, 364) if daily else (1, 2, 5, 10, 20, 50, 100, 200, 500)
    group = next((g for g in groups if g >= need), int(np.ceil(need)))
    cuts = np.arange(round(size / group)) * group
    return np.append(line.edges[cuts], 1.0), np.add.reduceat(line.count, cuts), group


def _curve_edges(line: Timeline, axis: TimeAxis, bounds: Array, jumps: Array) -> Array:
    """Even steps, and finer ones where clusters begin and end, so that a short cluster keeps its height."""
    if axis.discrete and len(line.count) <= 4 * _CURVE_STEPS:
        return line.edges
    edges = np.linspace(0, 1, _CURVE_STEPS + 1)
    if axis.discrete:
        edges = line.edges[np.searchsorted(line.edges, edges)]
    if bounds.size:
        edges = np.append(edges, np.quantile(bounds, np.linspace(0, 1, 41), axis=0, method="nearest"))
    edges = np.union1d(edges, jumps)
    return edges[np.append(np.diff(edges) > 1e-12, True)]


def _covering(intervals: Array, weight: Array, u: Array) -> Array:
    """The total weight of the intervals that hold each of the sorted points `u`."""
    opened, closed = (np.bincount(np.searchsorted(u, side), weight, len(u) + 1) for side in intervals.T)
    return np.cumsum(opened - closed)[:-1]
