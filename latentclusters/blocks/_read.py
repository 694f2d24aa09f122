"""Users' events, counts, measures and sequences, checked and cut into cells."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..cases.time._baseline import StepBaseline, is_steps, read_baseline, refuse_uncovered
from ..cases.time._cases import event_times, from_events
from ..cases.time._cells import cell_axis, counts_notes, index_notes
from ..cases.time._days import settled
from ..cases.time._grid import find_grid
from ..cases.time._totals import totals_notes
from ..cases.time._values import Clock, clock_of, clock_of_axis, read_window, typed
from ..core import Array, InputError, Note, warn
from ..core._arrays import native
from ..core.check import MAX_CELLS, Outside, case_counts, column, finite, non_negative, refuse_rows, whole
from ._cells import Cells, Series, edges_around, running

_SPARSEST = 50  # cells per event, beyond which a grid is too fine to be worth counting on
_PRECISION = 1e13  # sums beyond this multiple of one cell's share lose that cell to rounding
_LARGEST = 1e150  # its square is still a float


def read_times(t: Any) -> tuple[Clock, Array]:
    return _on_clock(settled(typed(_given(t), "t", zoned=True), [], rows="measures"))


def _given(t: Any) -> pd.Series:
    if (series := column(t, "t")).empty:
        raise InputError("t is empty, so there is nothing to analyse")
    return series


def _on_clock(series: pd.Series) -> tuple[Clock, Array]:
    clock, times = clock_of(series) if series.dtype.kind in "mM" else (Clock("number"), finite(series, "t"))
    if max(times.max(), -times.min()) > _LARGEST:
        raise InputError("t holds values too large to measure; rescale them")
    return clock, times


def events(t: Any, window: Any, exposure: Any, resolution: Any) -> Series:
    """A cell around each time; or, for ties on a grid such as days, the grid's cells, empty ones included."""
    doubts = counts_notes(t, "t")
    series, width = event_times(_given(t), "t", resolution, doubts)
    clock, times = _on_clock(series)
    at, y = _distinct(times)
    tied = len(at) < len(times)
    grid = find_grid(at, len(times), clock) if tied else None
    low, high = _window(window, clock, times, at)
    coarse = grid is not None and (high - low) / grid.step < min(MAX_CELLS, _SPARSEST * len(times))
    periods = isinstance(getattr(t, "dtype", None), pd.PeriodDtype)
    if width or (width is None and (coarse or periods)):
        data = from_events(t, window, None, resolution)
        assert data.axis.edges is not None
        edges = _tidy(data.axis.low + data.axis.span * data.axis.edges)
        counts = np.bincount(data.piece, minlength=len(edges) - 1)
        cells = _exposed(Cells("counts", edges, running(counts), edges), exposure, clock)
        if edges[0] > at[0] or edges[-1] < at[-1]:  # by rounding error, which a histogram would not forgive
            edges[0], edges[-1] = min(edges[0], at[0]), max(edges[-1], at[-1])
        return Series(cells, clock, rows=data.piece, names=data.axis.labels, notes=data.notes)
    notes = tuple(doubts)
    if window is None:
        notes += (Note("window from events"),)
        if grid is not None:
            low, high = low - grid.step / 2, high + grid.step / 2
    if exposure is not None and not callable(exposure) and not is_steps(exposure):
        raise InputError(
            "exposure gives one value per cell, but these times are continuous; "
            "give a function or (edges, values), or set resolution= to the cells' width"
        )
    edges = edges_around(at, low, high)
    return Series(_exposed(Cells("events", edges, y, edges, at), exposure, clock), clock, times, notes=notes)


def counts(t: Any, x: Any, exposure: Any) -> Series:
    """`t` labels the bins, in any order, or holds their edges."""
    count = case_counts(x, "x")
    size = len(count)
    if not size:
        raise InputError("x is empty, so there is nothing to analyse")
    given = column(np.arange(1, size + 1) if t is None else t, "t")
    if len(given) == size + 1:
        clock, edges = read_times(given)
        refuse_rows(np.append(False, np.diff(edges) <= 0), "t", "not after the edge before", given)
        return Series(_exposed(Cells("counts", edges, running(count), edges), exposure, clock), clock)
    if len(given) != size:
        raise InputError(f"t must hold {size} labels or {size + 1} edges for {size} counts, not {len(given)}")
    if size == 1:
        raise InputError("one label does not give a bin's width; give its two edges as t")
    notes = index_notes(x, t)
    if size > MAX_CELLS:
        clock, edges, rows, names = _many_bins(given)
    else:
        axis, unit, rows = cell_axis(given, size, notes)
        if axis.kind == "label" and (callable(exposure) or is_steps(exposure)):
            raise InputError("exposure must be one value per row when t holds text labels")
        clock = clock_of_axis(axis)
        edges, names = _tidy(axis.low + axis.span * unit), axis.labels
    notes += totals_notes(x, count := np.bincount(rows, count))
    cells = _exposed(Cells("counts", edges, running(count), edges), exposure, clock, rows)
    return Series(cells, clock, rows=rows, names=names, notes=tuple(notes))


def spills(t: Any, spill: Any, exposure: Any) -> Series:
    """The counter starts at the first time, and has counted `spill` more events at each later one."""
    spill = whole(spill, "spill", 1, 10**9)
    clock, times = read_times(t)
    edges, rows, ties = np.unique(times, return_inverse=True, return_counts=True)
    refuse_rows(ties[rows] > 1, "t", "two spills at one time", column(t, "t"))
    if len(edges) < 2:
        raise InputError("t must hold the time at which counting began and at least one spill")
    cells = Cells("spill", edges, spill * np.arange(len(edges), dtype=float), edges)
    return Series(_exposed(cells, exposure, clock), clock, rows=np.maximum(rows - 1, 0))


def measures(t: Any, x: Any, sigma: Any, window: Any) -> Series:
    values = finite(x, "x")
    quantities = all(getattr(part, "unit", None) for part in (x, sigma))  # of astropy
    if quantities and sigma.unit.is_equivalent(x.unit):
        sigma = sigma.to(x.unit)
    errors = read_errors(sigma, len(values))
    t = np.arange(1, len(values) + 1) if t is None else t
    clock, times, edges, rows = _points(t, len(values), window)
    centre, scale = float(np.median(values)), float(np.median(errors))
    with np.errstate(over="ignore", invalid="ignore"):
        z, weight = (values - centre) / scale, (scale / errors) ** 2
        if not weight.sum() < _PRECISION * weight.min():
            raise InputError("sigma spans too many orders of magnitude; leave out the least precise points")
        if not np.sum(weight * z**2) < _PRECISION:
            raise InputError(
                "x varies by too many multiples of sigma to compare partitions; check sigma's unit"
            )
    y, w = running(np.bincount(rows, weight * z)), running(np.bincount(rows, weight))
    return Series(Cells("measures", edges, y, w), clock, times, centre=centre, scale=scale)


def read_errors(sigma: Any, size: int) -> Array:
    if sigma is None:
        warn("sigma was not given, so every error is taken to be 1")
    errors = finite(np.full(size, 1.0 if sigma is None else sigma) if np.ndim(sigma) == 0 else sigma, "sigma")
    if len(errors) != size:
        raise InputError(f"sigma has {len(errors)} values, but x has {size}")
    refuse_rows(errors <= 0, "sigma", "an error must be above zero", errors)
    return errors


def binary(t: Any, x: Any, window: Any) -> Series:
    """Without `t`, trial i lies from i to i + 1."""
    ones, known = read_bits(x)
    if t is None:
        if window is not None:
            raise InputError("window needs t, the times of the trials")
        edges = np.arange(len(ones) + 1, dtype=float)
        unknown = 0 if known is None else len(known) - np.count_nonzero(known)
        notes = (Note("unknown bases", count=unknown),) if unknown else ()
        w = running(known) if known is not None and unknown else edges
        return Series(Cells("binary", edges, running(ones), w), Clock("number"), notes=notes)
    clock, times, edges, rows = _points(t, len(ones), window)
    cells = Cells("binary", edges, running(np.bincount(rows, ones)), running(np.bincount(rows, known)))
    return Series(cells, clock, times)


def read_bits(x: Any) -> tuple[Array, Array | None]:
    """Which trials are ones, and for text which are known. Text is 0 and 1, or DNA with G and C as ones."""
    known = None
    if isinstance(x, str | bytes):
        codes = np.frombuffer(x.encode("ascii", "replace") if isinstance(x, str) else x, np.uint8)
        meaning = np.full(256, 3, np.uint8)
        for value, letters in enumerate((b"0ATUW", b"1GCS", b"NRYKMBDHV")):
            meaning[list(letters + letters.lower())] = value
        read = meaning[codes]
        shown = x if isinstance(x, str) else codes.view("S1")
        refuse_rows(read == 3, "x", "neither a base nor 0 or 1", shown)
        ones, known = read == 1, read != 2
    else:
        compact = isinstance(x := native(x), np.ndarray) and x.ndim == 1 and x.dtype.kind in "biu"
        values = x if compact else finite(x, "x")
        ones = values == 1
        refuse_rows(~ones & (values != 0), "x", "neither 0 nor 1", values)
    if not len(ones) or (known is not None and not known.any()):
        raise InputError("x holds no trials, so there is nothing to analyse")
    return ones, known


def _distinct(times: Array) -> tuple[Array, Array]:
    """The sorted times that differ by more than rounding error, and the running count of events."""
    at = np.sort(times)
    gaps = np.diff(at)
    close = np.flatnonzero(gaps <= 1e-15 * max(-at[0], at[-1]))
    close = close[gaps[close] <= 1e-15 * np.abs(at[close])]
    y = np.arange(len(at) + 1, dtype=float)
    if not len(close):
        return at, y
    distinct = np.delete(at, close + 1)
    distinct[-1] = at[-1]
    return distinct, np.delete(y, close + 1)


def _window(window: Any, clock: Clock, times: Array, at: Array) -> tuple[float, float]:
    if window is None:
        if len(at) == 1:
            raise InputError(
                "t holds only one time, so the period observed is unknown; give window=(start, end)"
            )
        return float(at[0]), float(at[-1])
    low, high, _ = read_window(window, clock, True)
    if at[0] < low or at[-1] > high:
        problem = f"outside the window, which runs from {clock.text(low)} to {clock.text(high)}"
        refuse_rows((times < low) | (times > high), "t", problem, clock.show(times), Outside)
    return low, high


def _points(t: Any, size: int, window: Any) -> tuple[Clock, Array, Array, Array]:
    """The clock, the times, the edges of cells around them, and each row's cell. Tied rows share a cell."""
    clock, times = read_times(t)
    if len(times) != size:
        raise InputError(f"t has {len(times)} values, but x has {size}")
    at, _ = _distinct(times)
    edges = edges_around(at, *_window(window, clock, times, at))
    return clock, times, edges, np.searchsorted(edges[1:-1], times, "right")


def _many_bins(labels: pd.Series) -> tuple[Clock, Array, Array, pd.Index]:
    clock, times = read_times(labels)
    at = np.sort(times)
    step = (at[-1] - at[0]) / (len(at) - 1)
    if not np.ptp(np.diff(at)) < 0.05 * step:
        raise InputError(f"more than {MAX_CELLS:,} bins must be evenly spaced, or be given by their edges")
    edges = at[0] + step * (np.arange(len(at) + 1) - 0.5 * (clock.kind == "number"))
    return clock, edges, np.argsort(np.argsort(times)), clock.show(at)


def _tidy(edges: Array) -> Array:
    """Edges without the rounding error of the unit scale."""
    tidy = np.round(edges, 6)
    return tidy if np.abs(tidy - edges).max() < 1e-9 * np.diff(edges).min() else edges


def _exposed(cells: Cells, exposure: Any, clock: Clock, rows: Array | None = None) -> Cells:
    """`cells` with exposure in place of time. `rows` is the cell of each value, if these are not in order."""
    if exposure is None:
        return cells
    if callable(exposure) or is_steps(exposure):
        intensity = read_baseline(exposure, clock, "exposure")
        if isinstance(intensity, StepBaseline):
            intensity = StepBaseline(intensity.edges, finite(exposure[1], "exposure"))
        slack = np.diff(cells.edges)[[0, -1]] / 2 * (cells.kind == "counts")
        refuse_uncovered(intensity, cells.edges[0] + slack[0], cells.edges[-1] - slack[1], clock, "exposure")
        assert not isinstance(intensity, np.ndarray)
        mass = intensity.masses(cells.edges)
        if cells.at is not None and len(dark := cells.at[intensity.at(cells.at) == 0]):
            raise InputError(f"there is an event at {clock.text(dark[0])}, where the exposure is zero")
    else:
        mass = non_negative(exposure, "exposure")
        if len(mass) != len(cells):
            raise InputError(f"exposure has {len(mass)} values, but there are {len(cells)} bins")
        mass = mass if rows is None else np.bincount(rows, mass)
    w = running(mass)
    if not 0 < w[-1] < _LARGEST:
        raise InputError("exposure must have a positive, finite total")
    if len(dark := np.flatnonzero((np.diff(cells.y) > 0) & (mass <= w[1:] / _PRECISION))):
        span = " to ".join(clock.text(edge) for edge in cells.edges[dark[0] : dark[0] + 2])
        raise InputError(f"there are events from {span}, where the exposure is zero or next to it")
    return replace(cells, w=w, exposed=True)
