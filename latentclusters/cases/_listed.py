"""A line list as the user gave it, to be handed back with each row's cluster."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core import Array
from ..core._arrays import native
from ..core.check import column


class Listed(NamedTuple):
    """Row i of `table` is value `row[i]` of a result's flattened `membership`, and lies at `where[i]`.

    A table of `text` has its values as a file wrote them.
    """

    table: pd.DataFrame
    row: Array
    where: Array | None = None
    text: bool = False


def listed(given: Any, where: Array | None = None, **further: Any) -> Listed:
    """The rows of `given`: its labels as `id`, its own columns or else the x and y of `where`, and `further` ones."""
    columns = {}
    if isinstance(given, pd.DataFrame) and given.columns.inferred_type == "string":
        columns = {name: values for name, values in native(given).items() if values.dtype.name != "geometry"}
    if where is not None and (not columns or hasattr(given, "crs")):
        further = {"x": where[:, 0], "y": where[:, 1]} | further
    columns |= {name: values for name, values in further.items() if name not in columns}
    table = pd.DataFrame({name: storable(column(values, name)) for name, values in columns.items()})
    if "id" not in table:
        labels = given.index if isinstance(given, pd.Series | pd.DataFrame) else table.index
        table.insert(0, "id", storable(pd.Series(labels.to_flat_index())))
    return Listed(table, np.arange(len(table)), where)


def storable(values: pd.Series) -> pd.Series:
    """Numbers, dates and truth values as they are, and all else as text, so that a result can always be saved."""
    values = values.infer_objects()
    values = values.astype(float) if values.dtype in (np.float16, np.longdouble) else values
    zone = getattr(values.dtype, "tz", None)
    if values.dtype.kind in "biufmM" and not isinstance(values.dtype, pd.SparseDtype):
        return values if zone is None else values.dt.tz_localize(None)
    return values.astype(object).map(str, na_action="ignore").astype(object).where(values.notna(), None)
