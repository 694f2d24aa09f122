import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from latentclusters import datasets
from latentclusters.cases.time._cases import from_counts, from_events
from latentclusters.display._cluster_words import place
from latentclusters.display._time_plot_data import TimePlotData
from latentclusters.display.plots._time import draw

matplotlib.use("Agg")
DAYS = datasets.hemoptysis().day
NONE = np.empty((0, 0)), np.empty(0)


def test_fitted_rate_is_the_mean_over_draws():
    data = from_counts([1, 5, 3, 1], baseline=[1, 1, 2, 1])
    plot_data = TimePlotData.of(data, np.array([[0.2, 0.55], [-0.3, 0.7]]), np.array([3.0]))
    assert_allclose(plot_data.baseline, [2, 2, 4, 2])
    assert_allclose(plot_data.fitted, 5 * (np.array([1, 3, 2, 1]) / 7 + np.array([3, 3, 6, 1]) / 13))
    assert_allclose(plot_data.membership, [0.5, 1, 0.5, 0])


def test_many_events_make_a_small_plot_that_keeps_a_short_cluster():
    data = from_events(np.random.default_rng(0).random(100_000), (0, 1))
    plot_data = TimePlotData.of(data, np.array([[0.50001, 0.50002]]), np.array([50.0]))
    assert len(plot_data.edges) + len(plot_data.cases) + len(plot_data.rug) < 2000
    assert plot_data.membership.max() == 1
    assert plot_data.fitted @ np.diff(plot_data.edges) / plot_data.bar_length == pytest.approx(100_000)


def test_sentences():
    plot_data = TimePlotData.of(from_events(DAYS, (1, 365)), *NONE)
    assert plot_data.describe() == "62 cases from 1 to 365"
    assert place(pd.Series({"start": 44.0, "end": 46.0}), plot_data) == "from 44 to 46"
    assert place(pd.Series({"start": 44, "end": 44}), plot_data) == "at 44"
    days = pd.date_range("2011-11-07", periods=2)
    plot_data = TimePlotData.of(from_events(days), *NONE)
    assert place(pd.Series({"start": days[0], "end": days[0]}), plot_data) == "on 2011-11-07"


@pytest.mark.parametrize(
    ("data", "k"),
    [
        (from_events(DAYS, (0, 365), resolution=0), 1),
        (from_events(pd.to_timedelta(DAYS, unit="D")), 0),
        (from_events(pd.Timestamp("1995") + pd.to_timedelta(DAYS, unit="D")), 1),
        (from_counts([1, 2, 3], [r"$\bad$", "b", "c"]), 1),
    ],
)
def test_picture_draws_and_marks_a_tentative_cluster(data, k):
    plot_data = TimePlotData.of(data, np.array([[0.2, 0.6]])[:, : 2 * k], np.full(k, 2.0))
    figure = draw(plot_data, r"$\bad$ title", tentative=True)
    figure.canvas.draw()
    assert sum("not significant" in text.get_text() for text in figure.legends[0].texts) == k
    plt.close(figure)
