"""Other libraries' arrays in the types of NumPy and pandas, and pandas objects matched by their labels."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._notes import Note


def native(values: Any) -> Any:
    """`values` without Arrow types or a foreign byte order, and with masked entries as missing ones."""
    if isinstance(values, np.ndarray):
        return _native_array(values)
    if isinstance(values, pd.DataFrame):
        foreign = [j for j, dtype in enumerate(values.dtypes) if _is_foreign(dtype)]
        values = values.copy(deep=False) if foreign else values
        for j in foreign:
            values.isetitem(j, native(values.iloc[:, j]))
        return values
    if isinstance(values, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return _native_series(pd.Series(values)) if _is_foreign(values.dtype) else values
    if hasattr(values, "datetime64"):  # astropy's Time
        return native(values.datetime64)
    try:
        return native(values.to_pandas()) if hasattr(values, "to_pandas") else values
    except ImportError:  # polars converts through pyarrow
        return values


def _is_foreign(dtype: Any) -> bool:
    return isinstance(dtype, pd.ArrowDtype) or not getattr(dtype, "isnative", True)


def _native_series(series: pd.Series) -> pd.Series:
    if not isinstance(series.dtype, pd.ArrowDtype):
        return pd.Series(_native_array(series.to_numpy()), series.index, name=series.name)
    converted = series.array.__arrow_array__().to_pandas(date_as_object=False)
    return converted.set_axis(series.index).rename(series.name)


def _native_array(values: np.ndarray) -> Any:
    if values.dtype.names:
        return pd.DataFrame({name: _native_array(values[name]) for name in values.dtype.names})
    mask = getattr(values, "mask", False)
    data = np.asarray(getattr(values, "unmasked", values))
    data = data.astype(data.dtype.newbyteorder("="), copy=False)
    if not np.any(mask):
        return data
    if data.dtype.kind in "mM":
        return np.where(mask, np.array("NaT", data.dtype), data)
    return np.where(mask, np.nan, data if data.dtype.kind in "fiub" else data.astype(object))


class _Labelled(NamedTuple):
    """An argument's `labels`. It is `named` if it, or its columns, have names, as the parts of a table do."""

    name: str
    labels: pd.Index
    named: bool = True

    def is_fresh_beside(self, other: "_Labelled") -> bool:
        """Whether it was made from a bare array, whose row numbers say nothing of the `other`'s table."""
        return other.named and not self.named and self.labels.equals(pd.RangeIndex(len(self.labels)))


def _is_named(values: pd.Series | pd.DataFrame) -> bool:
    return values.name is not None if values.ndim == 1 else not _is_numbered(values.columns)


def by_label(notes: list[Note], axis: int = 0, /, **arguments: Any) -> list[Any]:
    """The `arguments`, with the pandas objects among them in the order of the first that has the same labels.

    An Index, and a column of dates, are labels themselves. With `axis` 1, a DataFrame's labels are its columns.
    """
    if not any(isinstance(values, pd.Series | pd.DataFrame) for values in arguments.values()):
        return list(arguments.values())
    seen: list[_Labelled] = []
    matched = []
    for name, values in arguments.items():
        if isinstance(values, pd.Series | pd.DataFrame):
            own = min(axis, values.ndim - 1)
            labelled = _Labelled(name, values.axes[own], _is_named(values))
            if (order := _order(labelled, seen, notes)) is not None:
                values = values.take(order, axis=own)
            seen.append(labelled._replace(labels=values.axes[own]))
        dated = getattr(getattr(values, "dtype", None), "kind", "") == "M" and values.ndim == 1
        if (dated or isinstance(values, pd.Index)) and not _is_numbered(labels := pd.Index(values)):
            earlier = [other for other in seen if other.name != name and not _is_numbered(other.labels)]
            same_rows = isinstance(values, pd.Series) and any(values.index.equals(o.labels) for o in earlier)
            if (
                not same_rows
                and (order := _order(_Labelled(name, labels), earlier, notes, False)) is not None
            ):
                values = values.take(order)
            seen.append(_Labelled(name, pd.Index(values)))
        matched.append(values)
    return matched


def _is_numbered(labels: pd.Index) -> bool:
    """Whether `labels` are the row numbers that pandas gives by default, in any order."""
    whole = labels.dtype.kind == "i" and labels.name is None and len(labels)
    return bool(whole and labels.min() == 0 and labels.max() == len(labels) - 1)


def _comparable(labels: pd.Index) -> pd.Index:
    """Dates and whole numbers as such, whether they came as text, as periods or as objects."""
    if isinstance(labels, pd.PeriodIndex):
        return labels.to_timestamp()
    if labels.inferred_type in ("date", "datetime") or (
        labels.inferred_type == "string" and labels.str.fullmatch(r"\d{4}-\d\d-\d\d").all()
    ):
        return pd.to_datetime(labels, errors="coerce")
    whole = labels.inferred_type == "string" and labels.str.fullmatch("[0-9]{1,18}").all()
    return labels.astype(np.int64) if whole else labels


def _order(own: _Labelled, seen: list[_Labelled], notes: list[Note], doubt: bool = True) -> Any:
    """The rows of `own` in the order of the first of `seen` that has them all; None leaves them as they are."""
    doubts = []
    for other in seen:
        labels, theirs = own.labels, other.labels
        if len(theirs) != len(labels) or theirs.nlevels != labels.nlevels:
            continue
        numbered = _is_numbered(labels) or _is_numbered(theirs)
        if not numbered and labels.inferred_type != theirs.inferred_type:
            labels, theirs = _comparable(labels), _comparable(theirs)
        if labels.equals(theirs):
            return None
        shared, fresh = labels.isin(theirs), own.is_fresh_beside(other) or other.is_fresh_beside(own)
        if shared.all() and labels.is_unique and theirs.is_unique and not fresh:
            notes.append(
                Note(
                    "matched by row number" if numbered else "matched by label", name=own.name, to=other.name
                )
            )
            return labels.get_indexer(theirs)
        if doubt and (shared.all() if numbered else shared.any()):
            doubts.append(Note("matched by position", name=own.name, to=other.name))
    notes += doubts[:1]
    return None


def pair_by_label(notes: list[Note], pair: Any, name: str) -> Any:
    """A pair such as (points, weights), matched by label. Anything else stays as it is."""
    if not (isinstance(pair, tuple) and len(pair) == 2):
        return pair
    return tuple(by_label(notes, **{f"{name}[0]": pair[0], f"{name}[1]": pair[1]}))
