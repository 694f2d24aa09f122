"""Who is in which cluster: a row per place, per listed case or per period."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..cases._listed import Listed
from ..cases.time._cases import TimeCases
from ..core import Array
from ..display._area_data import AreaData
from ..display._map_plot_data import MapPlotData
from ..geometry.shapes import SHAPES, share_covering
from ..tables._numbers import CODE


@dataclass(frozen=True)
class Members:
    """The rows of a `Listed`, or periods, with the `cluster` of each, from 1 and 0 for none, and its `probability`."""

    table: pd.DataFrame
    cluster: Array
    probability: Array
    where: Array | None = None
    text: bool = False
    _tag = "members"

    @classmethod
    def of(cls, listed: Listed | None, label: Array, membership: Array) -> "Members | None":
        """`label` has the shape of `membership`, and holds each input's cluster from 0, or -1."""
        if listed is None:
            return None
        cluster, probability = (values.ravel()[listed.row] for values in (label + 1, membership))
        return cls(listed.table, cluster, probability, listed.where, listed.text)

    @classmethod
    def in_time(cls, cases: TimeCases, label: Array, probability: Array) -> "Members | None":
        """`label` and `probability` are those of each piece of the timeline."""
        if cases.listed is not None or cases.axis.labels is None:
            return cls.of(cases.listed, label[cases.piece], probability[cases.piece])
        counts = {"observed": np.round(cases.count).astype(int), "expected": cases.mass * cases.n}
        if cases.people:
            counts["controls"] = np.round(cases.mass * cases.people - cases.count).astype(int)
        return cls(pd.DataFrame({"time": cases.axis.labels} | counts), label + 1, probability)

    def ranked(self, order: Array) -> "Members":
        """With the clusters numbered in that `order`. Those that it leaves out have no members."""
        number = np.zeros(max(self.cluster.max(initial=0), order.max(initial=0) + 1) + 1, int)
        number[order + 1] = np.arange(1, len(order) + 1)
        return replace(self, cluster=number[self.cluster], probability=self.probability * bool(len(order)))

    def of_first(self, k: int) -> "Members":
        """Those of the first `k` of a scan's windows, which hold each row for certain or not at all."""
        kept = self.cluster <= k
        return replace(self, cluster=self.cluster * kept, probability=self.probability * kept)

    def rows(self, typed: bool = True) -> pd.DataFrame:
        """A file's text stays as it was written, unless it is `typed`."""
        table = self.table.apply(_typed) if self.text and typed else self.table
        added = {"cluster": self.cluster, "probability": self.probability}
        return table.rename(columns={name: _spare(name, table) for name in added}).assign(**added)


def _spare(name: str, table: pd.DataFrame) -> str:
    return _spare(f"{name}_given", table) if name in table else name


def _typed(texts: pd.Series) -> pd.Series:
    """Plain numbers and ISO dates as such. Codes, and whatever could be read in two ways, stay text."""
    given = pd.Series(texts[texts != ""].unique(), dtype=object)
    texts = texts.where(texts != "")
    if (
        len(given)
        and given.str.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?").all()
        and not given.str.fullmatch(CODE).any()
    ):
        numbers = pd.to_numeric(texts)
        return numbers if numbers.nunique() == len(given) else texts
    if len(given) and given.str.fullmatch(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?").all():
        dates = pd.to_datetime(texts, format="ISO8601", errors="coerce")
        return dates if dates.count() == texts.count() else texts
    return texts.infer_objects()


def place_rows(areas: AreaData, clusters: pd.DataFrame) -> pd.DataFrame:
    """A row per place, given the reported `clusters`. Of two that hold it in turn, the first counts."""
    size = len(areas.at)
    cluster, during, excess = np.zeros(size, int), np.zeros((2, size)), np.zeros(size)
    holders: list[list[int]] = [] if areas.during is None else [[] for _ in range(size)]
    for j, held in reversed(list(enumerate(areas.inside[: len(clusters)]))):
        cluster[held] = j + 1
        for i in held if areas.during is not None else ():
            holders[i].insert(0, j + 1)
        during[:, held] = areas.within(j)[:, held]
        excess[held] = np.subtract(*areas.against_background(j, clusters))[held]
    columns = {"id": np.arange(size) if areas.ids is None else areas.ids}
    columns |= {} if areas.names is None else {"name": areas.names}
    columns |= {"cluster": cluster, "probability": areas.probability * bool(len(clusters))}
    columns |= {"observed": np.round(areas.counts[0]).astype(int), "expected": areas.counts[1]}
    if areas.during is not None:
        columns |= {"observed_during": np.round(during[0]).astype(int), "expected_during": during[1]}
        columns["clusters"] = pd.Series(holders, dtype=object)
    columns["excess"] = excess
    if areas.ids is None and areas.where.ndim == 2:
        columns |= {"x": areas.where[:, 0], "y": areas.where[:, 1]}
    return pd.DataFrame(columns)


def restored_members(data: object, k: int, membership: Array) -> Members:
    """What a result that was saved without members still shows: its sites on a map, or else each input's chance."""
    if not isinstance(data, MapPlotData) or data.kind != "counts" or len(data.people) < data.sites:
        chance = membership.ravel()
        likely = (chance > 0.5).astype(int) if k <= 1 else np.where(chance > 0.5, np.nan, 0)
        return Members(pd.DataFrame({"id": np.arange(len(chance))}), likely, chance)
    shape, at, cluster = SHAPES[data.shape], data.people[:, :2], np.zeros(data.sites, int)
    for j in reversed(range(k)):
        cluster[share_covering(shape, data.clusters[None, j], at) > 0] = j + 1
    cases = pd.Series(data.cases[:, 2], pd.MultiIndex.from_arrays(data.cases[:, :2].T))
    observed = cases.reindex(pd.MultiIndex.from_arrays(at.T), fill_value=0).to_numpy().round().astype(int)
    x, y = (where := data.frame.outward(at)).T
    table = pd.DataFrame({"id": None, "x": x, "y": y, "observed": observed, "expected": data.people[:, 2]})
    return Members(table, cluster, share_covering(shape, data.draws, at) * bool(k), where)
