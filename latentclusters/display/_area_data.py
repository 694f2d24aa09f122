"""What a result keeps of the user's places: their labels, outlines and counts, and which clusters hold them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..cases.space._places import Places
from ..core import Array
from ..geometry._cylinders import in_interval
from ..geometry.shapes import Shape, share_covering

# Which of some places each cluster holds, as clusters × places. A scan knows that better than its outlines can say.
Holds = Callable[[Array], Array]


def within_outlines(shape: Shape, clusters: Array, points: Array) -> Array:
    return (
        np.reshape([share_covering(shape, row[None], points) > 0 for row in clusters], (-1, len(points))) > 0
    )


@dataclass(frozen=True)
class AreaData:
    """`where`, `at` and `outlines` are as in `Areas`. `counts` has a row of observed and a row of expected cases.

    `inside` lists each cluster's places, the most probable first. In space-time, `during` has the `counts` within
    each cluster's period, and `chances` the probability of being in that very cluster. Where cases are compared
    with `controls`, these are counted too.
    """

    where: Array
    at: Array
    counts: Array
    probability: Array
    inside: list[Array]
    outlines: Array | None = None
    ids: Array | None = None
    names: Array | None = None
    during: Array | None = None
    chances: Array | None = None
    controls: Array | None = None
    _tag = "areas"

    @classmethod
    def of(
        cls, places: Places, shape: Shape, clusters: Array, draws: Array, holds: Holds | None = None
    ) -> "AreaData | None":
        if (areas := places.areas) is None:
            return None
        mass = areas.shares(places.sites, places.mass)
        counts = np.array([areas.count.sum(axis=1), mass.sum(axis=1) * places.n])
        held = (holds or partial(within_outlines, shape, clusters))(areas.at)[: len(clusters)]
        inside = [np.flatnonzero(row) for row in held]
        probability = (
            np.where(held.any(axis=0), 1.0, 0.0) if holds else share_covering(shape, draws, areas.at)
        )
        data = cls(areas.where, areas.at, counts, probability, inside, areas.drawn, areas.ids, areas.names)
        if places.people:
            data = replace(data, controls=np.round(mass.sum(axis=1) * places.people - counts[0]))
        if places.axis is not None:
            periods = in_interval(clusters, places.middles)
            during = np.stack([periods @ areas.count.T, periods @ mass.T * places.n], axis=1)
            chances = [
                1.0 * row if holds else share_covering(shape, draws[:, j], areas.at)
                for j, row in enumerate(held)
            ]
            data = replace(data, during=during, chances=np.array(chances))
        return replace(data, inside=[data._by_chance(j) for j in range(len(clusters))])

    def _by_chance(self, j: int) -> Array:
        """The places in cluster j. Of equally probable ones, that with more cases beyond the expected leads."""
        held = self.inside[j]
        observed, expected = self.within(j)[:, held]
        return held[np.lexsort([expected - observed, -self.chance(j)[held]])]

    def chance(self, j: int) -> Array:
        """The probability that bears on cluster j. Without times, it is that of lying in any."""
        return self.probability if self.chances is None else self.chances[j]

    def ranked(self, order: Array) -> "AreaData":
        during, chances = (None if rows is None else rows[order] for rows in (self.during, self.chances))
        return replace(self, inside=[self.inside[j] for j in order], during=during, chances=chances)

    def label_columns(self) -> pd.DataFrame:
        """Each cluster's `ids` and `names`, where places have them."""
        labels = {name: values for name in ("ids", "names") if (values := getattr(self, name)) is not None}
        lists = {
            name: pd.Series([values[held].tolist() for held in self.inside], dtype=object)
            for name, values in labels.items()
        }
        return pd.DataFrame(lists, range(len(self.inside)))

    def within(self, j: int) -> Array:
        """The `counts` that bear on cluster j."""
        return self.counts if self.during is None or not self.inside else self.during[j]

    def against_background(self, j: int, clusters: pd.DataFrame) -> tuple[Array, Array]:
        """Each place's cases that bear on cluster j of `clusters`, and those expected at its background's rate."""
        observed, expected = self.within(j)
        if not self.inside:
            return observed, expected
        held, basis = self.inside[j], expected if self.controls is None else self.controls
        if self.controls is not None and self.during is not None:  # those of the cluster's period
            basis = np.abs(np.round(expected * (1 + self.controls.sum() / self.counts[0].sum()) - observed))
        if (own := basis[held].sum()) > 0:
            return observed, basis * clusters.expected_background.iloc[j] / own
        return observed, basis * (observed.sum() - observed[held].sum()) / basis.sum()

    @cached_property
    def labels(self) -> Array | None:
        """What to call each place."""
        return None if self.ids is None else np.array(self._called(self.ids, self.names), object)

    def labels_in(self, cluster: pd.Series) -> list[str]:
        """What to call the places in a row of clusters."""
        return self._called(cluster.get("ids", []), cluster.get("names"))

    def _called(self, ids: Iterable[Any], names: Iterable[str] | None) -> list[str]:
        """By name, with the id where the name is empty or is another place's too."""
        if names is None:
            return [one_line(code) for code in ids]
        pairs = zip(ids, names, strict=True)
        return [
            one_line(f"{name} ({code})" if name in self._shared and name != code else name or code)
            for code, name in pairs
        ]

    @cached_property
    def _shared(self) -> set[str]:
        names = pd.Series(self.names)
        return set(names[names.duplicated()]) - {""}


def one_line(label: object) -> str:
    """Without line breaks, or codes that would steer a terminal or turn the text around it."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]+", " ", str(label)).strip()
