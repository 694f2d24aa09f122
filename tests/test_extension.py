"""A new family, null, shape or file format is one class or function, and one line that names it."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.special import xlogy

import latentclusters as lc
from latentclusters.core._kernel_cache import KernelCache
from latentclusters.core._kernels import kernel_methods
from latentclusters.detection.nulls import NULLS
from latentclusters.geometry._cylinders import LOG_R, X, Y
from latentclusters.geometry.shapes import SHAPES
from latentclusters.inference.families import FAMILIES
from latentclusters.inference.families._poisson import KERNEL_METHODS, Poisson, poisson_log_ratio
from latentclusters.tables import _formats
from latentclusters.tables._sheet import Sheet

RNG = np.random.default_rng(0)
SITES = RNG.random((150, 2))
IN_SQUARE = np.abs(SITES - SITES[np.abs(SITES - 0.5).sum(axis=1).argmin()]).max(axis=1) <= 0.2
COUNTS = RNG.poisson(np.where(IN_SQUARE, 60, 10))


@pytest.fixture(autouse=True)
def _keep_no_kernels(monkeypatch):
    """The cache's key covers the package's source, and not this file's."""
    monkeypatch.setattr(KernelCache, "save", lambda *_: None)


def models():
    return [
        lc.TemporalModel.from_counts(COUNTS),
        lc.SpatialModel.from_counts(SITES, COUNTS, np.ones(150), "circle"),
    ]


@kernel_methods(*KERNEL_METHODS)
class Halved(Poisson):
    def part(self, n, mass):
        return Halved(float(n))

    def log_ratio(self, cases, mass):
        return poisson_log_ratio(self.n, cases, mass) / 2


def test_a_family(monkeypatch):
    usual = [lc.scan(model, 19).clusters.iloc[0] for model in models()]
    monkeypatch.setitem(FAMILIES, "baseline", lambda cases: Halved(cases.n))
    for model, window in zip(models(), usual, strict=True):
        halved = lc.scan(model, 19).clusters.iloc[0]
        assert (halved.observed, halved.llr) == pytest.approx((window.observed, window.llr / 2))


class TheDataAgain:
    def given(self, count, mass, label, dispersion):
        return mass, self

    def draw(self, part, size, rng):
        return np.repeat(part.cases[..., None], size, axis=-1)


@pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")
def test_a_null(monkeypatch):
    assert [lc.scan(model, 19).p_value for model in models()] == [0.05, 0.05]
    monkeypatch.setitem(NULLS, "baseline", lambda cases: TheDataAgain())
    for model in models():
        assert lc.scan(model, 19).p_value == model.detect(replicates=19).p_value == 1


@kernel_methods("contains", "overlaps", "totals", "moves", "propose")
class Square(NamedTuple):
    """For counts at sites: `totals` leaves out polygons."""

    axes: int = 1
    norm: float = math.inf
    name = "square"

    def contains(self, pose, x, y):
        return max(abs(x - pose[0]), abs(y - pose[1])) <= pose[2]

    def overlaps(self, pose, other):
        return max(abs(other[0] - pose[0]), abs(other[1] - pose[1])) < pose[2] + other[2]

    def totals(self, tree, pose, first, last):
        cases, mass = 0.0, 0.0
        for leaf in range(len(tree.density), 2 * len(tree.density)):
            if self.contains(pose, tree.boxes[0, leaf], tree.boxes[1, leaf]):
                cases += tree.totals[0, last, leaf] - tree.totals[0, first, leaf]
                mass += tree.totals[1, last, leaf] - tree.totals[1, first, leaf]
        return cases, mass

    def moves(self):
        return 2

    def propose(self, move, row, step, turn):
        if move == 0:
            row[X] += step * math.exp(row[LOG_R]) * math.cos(turn)
            row[Y] += step * math.exp(row[LOG_R]) * math.sin(turn)
        else:
            row[LOG_R] += step

    def aspects(self, scan):
        return [(1.0, 1, 1.0)]

    def outline(self, pose):
        return shapely.box(pose[0] - pose[2], pose[1] - pose[2], pose[0] + pose[2], pose[1] + pose[2])


def test_a_shape(monkeypatch, tmp_path):
    monkeypatch.setitem(SHAPES, "square", Square())
    model = lc.SpatialModel.from_counts(SITES, COUNTS, np.ones(150), "square")
    n, cases, expected = COUNTS.sum(), COUNTS[IN_SQUARE].sum(), COUNTS.sum() * IN_SQUARE.mean()
    scanned = lc.scan(model, 19)
    llr = xlogy(cases, cases / expected) + xlogy(n - cases, (n - cases) / (n - expected))
    assert scanned.clusters.llr[0] == pytest.approx(llr)
    model.detect(max_k=1, replicates=19).save(tmp_path / "square.lc")
    found = lc.load(tmp_path / "square.lc")
    assert "Clusters are squares" in found.summary()
    for result in (scanned, found):
        assert list(result.membership > 0.5) == list(result.membership_at(SITES) > 0.5) == list(IN_SQUARE)
        assert result.geometries[0].area == pytest.approx(result.geometries[0].envelope.area)


def test_a_file_format(monkeypatch, tmp_path):
    def read_lines(path, reading):
        return Sheet(
            path.name, pd.read_json(path, lines=True).astype(str).astype(object), True, "", reading, []
        )

    lines = _formats.Format(lambda path, head: path.suffix == ".jsonl", read_lines)
    monkeypatch.setattr(_formats, "FORMATS", (lines, *_formats.FORMATS))
    table = pd.DataFrame({"series": "a", "time": range(1, 151), "cases": COUNTS})
    table.to_json(path := tmp_path / "table.jsonl", orient="records", lines=True)
    assert lc.read_table(path).cases.tolist() == list(COUNTS)
    assert lc.read_temporal(path).n == COUNTS.sum()
    assert lc.screen(path, value="cases", executor=1).table.n.tolist() == [150]
