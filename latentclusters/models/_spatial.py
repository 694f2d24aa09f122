"""Clusters in space (Sun 2008, chapter 3)."""

from typing import Any, Self

import pandas as pd

from ..cases.space._cases import from_areas, from_case_control, from_points
from ..detection._sample import SampledModel
from ..detection.space._search import MapSearch
from ..inference.space._disc_wrap import disc_wrap
from ..inference.space._model import RegionModel
from ._base import Model


class SpatialModel(Model):
    """Cases on a map, with clusters that are ellipses or circles.

    Parameters
    ----------
    points : array_like, shape (n, 2)
        (x, y) per case, or (longitude, latitude) with `lonlat`.
    region : shapely.Polygon or (xmin, ymin, xmax, ymax), optional
        The area observed. By default it is that of the baseline, or else guessed from the cases.
    baseline : optional
        Where people live: None for evenly, a function of (x, y), a `Raster`, ``(polygons, populations)``,
        population points, or ``(points, weights)``.
    shape : {"ellipse", "circle"}
        The clusters' shape.
    lonlat : bool
        Whether coordinates are degrees, which geopandas objects know themselves. Sizes are then in km.
    max_share, max_case_share : float
        The largest share of the baseline, and of the cases, in one cluster.
    axes : "exponential" or (kind, shape)
        The latent distribution of the semi-axes: also ("truncated_exponential", longest),
        ("inverse_gamma", shape) or ("lognormal", σ).
    population_is : {"sample", "census"}, optional
        Whether population points are a random sample of the people at risk, whose noise p-values and intervals
        then allow for, or all of them. A sample's weights are the whole numbers of people sampled. By default,
        irregular points without weights are a sample, unless every case is one of them.

    References
    ----------
    Sun, Q. (2008). Statistical modeling and inference for multiple temporal or spatial cluster detection.
    Dissertation, Rutgers University, chapter 3.

    Examples
    --------
    >>> truth = lc.simulate_spatial(200, [(0.4, 0.6, 0.15, 5)])
    >>> lc.SpatialModel(truth.data, (0, 0, 1, 1), shape="circle").detect(max_k=1, replicates=99).p_value
    0.01
    """

    def __init__(
        self,
        points: Any,
        region: Any = None,
        baseline: Any = None,
        shape: str = "ellipse",
        lonlat: bool = False,
        *,
        max_share: float = 0.5,
        max_case_share: float = 1.0,
        axes: Any = "exponential",
        population_is: str | None = None,
    ) -> None:
        places = from_points(points, region, baseline, bool(lonlat), population_is)
        kind = SampledModel if places.comparison == "sample" else RegionModel
        self._adopt(MapSearch(kind.of(places, shape, max_share, max_case_share, axes)))

    @classmethod
    def from_counts(
        cls,
        points: Any,
        counts: Any,
        baseline: Any,
        shape: str = "ellipse",
        lonlat: bool = False,
        *,
        max_share: float = 0.5,
        max_case_share: float = 1.0,
        axes: Any = "exponential",
        ids: Any = None,
        names: Any = None,
    ) -> Self:
        """The model of cases per area.

        Parameters
        ----------
        points : array_like, shape (n, 2), or sequence of shapely.Polygon
            The areas' centres or outlines.
        counts : array_like
            The cases in each area. Fractions are rounded so as to keep their total, with a warning.
            pandas objects with the same labels are matched by label.
        baseline : array_like
            Each area's people or expected cases.
        shape, lonlat, max_share, max_case_share, axes
            As for the class.
        ids, names : array_like, optional
            Each area's id, and its name for sentences and maps. Without `ids`, the index of a pandas object serves if
            it has a name or holds text.

        Returns
        -------
        SpatialModel
            Its results have a `membership` and a row of `members` per area.
        """
        places = from_areas(points, counts, baseline, bool(lonlat), ids, names)
        return cls._of(MapSearch(RegionModel.of(places, shape, max_share, max_case_share, axes)))

    @classmethod
    def from_case_control(
        cls,
        points: Any,
        is_case: Any,
        shape: str = "ellipse",
        lonlat: bool = False,
        *,
        max_share: float = 0.5,
        max_case_share: float = 1.0,
        axes: Any = "exponential",
    ) -> Self:
        """The model of cases among controls. Relative risks are then odds ratios.

        Parameters
        ----------
        points : array_like, shape (n, 2)
            A row per person.
        is_case : array_like of bool
            True for a case, and false for a control.
        shape, lonlat, max_share, max_case_share, axes
            As for the class.

        Returns
        -------
        SpatialModel
            Its results have a `membership` per person.
        """
        places = from_case_control(points, is_case, bool(lonlat))
        return cls._of(MapSearch(RegionModel.of(places, shape, max_share, max_case_share, axes)))

    def prior_probability(self, k: int, axis_rate: float, seed: int = 0) -> float:
        """The chance that k latent clusters neither overlap, cover the region nor exceed the caps.

        Parameters
        ----------
        k : int
            The number of clusters.
        axis_rate : float
            The rate of the semi-axes' distribution, per unit of length.
        seed : int
            For the 200,000 draws.

        Returns
        -------
        float
            P(δ=k), with a standard error of at most 0.0012.
        """
        return float(self._search.model.prior_probability(k, axis_rate, seed))

    def disc_wrap(self, clusters: pd.DataFrame, expected: float = 1.0) -> list[Any]:
        """Irregular outlines: unions of discs around each cluster's cases (Sun 2008, section 3.5).

        Parameters
        ----------
        clusters : pandas.DataFrame
            A result's `clusters`.
        expected : float
            Each disc is just large enough to hold so many cases under the baseline.

        Returns
        -------
        list of shapely.Geometry
            One per row, within the region.
        """
        return disc_wrap(self._search.model, clusters, expected)
