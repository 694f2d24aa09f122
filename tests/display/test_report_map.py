"""The map in the report and the plot, and the page in a browser."""

import re
import shutil
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest
import shapely
from grid import RAISED, by_month, districts, layer, model
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex
from pyproj import Geod

import latentclusters as lc
from latentclusters.display._colours import COLOURS
from latentclusters.display._export import picture

MARKUP = '</title><script>window.ran = 1</script><img src="a.png">$\\nosuch$ & "'
TABLE = districts()
HOSTILE = TABLE.assign(name=TABLE.name.mask(TABLE.code == "01037", MARKUP))


@pytest.fixture(scope="module")
def result():
    return model(HOSTILE, layer(HOSTILE)).detect(1, replicates=99)


def test_the_plot_colours_each_polygon_by_its_ratio_and_has_a_true_scale(result):
    axes, bar = result.plot().axes
    breaks = [float(label.get_text()) for label in bar.get_yticklabels()]
    outside = TABLE[~TABLE.code.isin(RAISED)]
    ratio = TABLE.cases / TABLE.population / (outside.cases.sum() / outside.population.sum())
    drawn = {}
    for part in axes.collections:
        if isinstance(part, PathCollection) and len(part.get_sizes()) == 0:
            for path, colour in zip(part.get_paths(), part.get_facecolor(), strict=False):
                centre = shapely.Polygon(path.vertices).centroid
                drawn[int(np.hypot(TABLE.lon - centre.x, TABLE.lat - centre.y).argmin())] = to_hex(colour)
    assert drawn == {i: COLOURS[shade] for i, shade in enumerate(np.searchsorted(breaks, ratio, "right"))}
    km = Geod(ellps="WGS84").line_length(*axes.lines[0].get_data()) / 1000
    assert axes.texts[0].get_text() == f"{km:.2g} km"
    assert b"<script" not in picture(result.plot, "svg")


def test_epidemic_curves_inside_and_outside():
    space_time, counts = by_month()
    panels = {axes.get_title("left"): axes for axes in lc.scan(space_time, 19, max_k=1).plot().axes}
    raised = TABLE.code.isin(RAISED)
    for title, rows in ("Inside cluster 1", raised), ("Outside cluster 1", ~raised):
        np.testing.assert_allclose(panels[title].patches[0].get_data().values, counts[rows].sum(axis=0))


def test_a_map_around_a_pole_is_drawn_flat():
    east, north = np.random.default_rng(0).uniform(-5, 5, (2, 60))
    spots = np.column_stack([np.degrees(np.arctan2(east, north)), 90 - np.hypot(east, north)])
    polar = lc.SpatialModel.from_counts(spots, np.where(spots[:, 1] > 88, 30, 4), np.ones(60), "circle", True)
    axes = lc.scan(polar, 19).plot().axes[0]
    assert axes.get_xlabel() == "km" and 1000 < np.ptp(axes.get_xlim()) < 1500


def test_a_page_of_3000_ragged_polygons_is_small():
    rng, (i, j), turn = (
        np.random.default_rng(0),
        np.divmod(np.arange(3000), 60),
        np.linspace(0, 2 * np.pi, 200)[:-1],
    )
    rings = (i + 1j * j)[:, None] + rng.uniform(0.3, 0.5, (3000, 199)) * np.exp(1j * turn)
    shapes = shapely.polygons(np.dstack([rings.real, rings.imag]))
    counts = rng.poisson(np.where(np.hypot(i - 20, j - 20) < 3, 30, 8))
    at, ids = np.column_stack([i, j]), np.arange(3000)
    dots = lc.SpatialModel.from_counts(at, counts, np.ones(3000), "circle", max_share=0.02, ids=ids)
    places = dots._cases  # given the outlines afterwards, it need not unite them into a region
    page = lc.scan(
        dots._with(areas=replace(places.areas, outlines=places.frame.shapes_inward(shapes))), 19
    ).report()
    assert len(page.encode()) < 5e6 and len(set(re.findall(r"<title>(\d+)\n", page))) == 3000


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("cases", [np.where(TABLE.code.isin(RAISED), 9, 0), np.full(64, 5)])
def test_all_cases_in_the_cluster_and_no_window_at_all(cases):
    scan = lc.scan(model(TABLE.assign(cases=cases, population=1), layer(TABLE)), 19)
    assert not re.search(r"\bnan\b", scan.summary() + re.sub('"data:[^"]*"', "", scan.report()))
    assert scan.members.excess.sum() == 45 * scan.k and scan.plot().axes


def test_a_candidate_is_not_given_probabilities():
    flat = TABLE.assign(cases=np.random.default_rng(1).poisson(TABLE.population / 1000))
    page = unescape(model(flat).detect(1, replicates=99).report())
    assert "No cluster found" in page and "no finding" in page and "robability" not in page


@pytest.fixture(scope="module")
def browser():
    names = "chromium", "chromium-browser", "google-chrome", "chrome", "msedge"
    if (program := next(filter(None, map(shutil.which, names)), None)) is None:
        pytest.skip("no Chromium, Chrome or Edge is on the PATH")
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield (browser := driver.chromium.launch(executable_path=program, args=quiet))
        browser.close()


def opened(browser, result, folder, width):
    result.report(path := folder / "report.html")
    page, requests = browser.new_page(viewport={"width": width, "height": 900}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert page.locator("script").count() == 0 and page.evaluate("window.ran") is None
    return page


def test_pointing_at_an_area_in_a_browser(browser, result, tmp_path):
    page = opened(browser, result, tmp_path, 1200)
    page.locator(".map").scroll_into_view_if_needed()
    box = page.locator("g.places").bounding_box()
    for i in (0, 18, 61):
        column, row = divmod(i, 8)
        page.mouse.move(
            box["x"] + box["width"] * (column + 0.5) / 8, box["y"] + box["height"] * (7.5 - row) / 8
        )
        name, counts, *rest = page.locator("g.places > :hover > title").text_content().splitlines()
        assert name == HOSTILE.name[i] and counts.startswith(f"{TABLE.cases[i]} cases, ")
        assert rest == ["In cluster 1, probability 100%"] * (i == 18)
    km = float(page.locator(".scale text").text_content().removesuffix(" km"))
    bar = page.locator(".scale path").evaluate("bar => bar.getBoundingClientRect().width")
    assert box["height"] / bar * km == pytest.approx(0.8 * 111.4, rel=0.02)
    assert set(page.locator("table.places td:nth-child(2)").all_text_contents()) == RAISED


def weekly():
    counts = np.where(np.arange(300) // 3 == 70, 40, 4)
    return lc.scan(
        lc.TemporalModel.from_counts(counts, pd.date_range("2015-01-05", periods=300, freq="7D")), 19
    )


@pytest.mark.parametrize("kind", ["space", "space-time", "time"])
def test_the_page_fits_a_phone_and_prints(browser, result, kind, tmp_path):
    shown = {
        "space": lambda: result,
        "space-time": lambda: lc.scan(by_month()[0], 19, max_k=1),
        "time": weekly,
    }[kind]()
    page = opened(browser, shown, tmp_path, 360)
    overflow = "parts => parts.filter(p => p.checkVisibility()).map(p => p.scrollWidth - p.clientWidth)"
    assert set(page.locator("html, .scroll").evaluate_all(overflow)) == {0}
    starts = page.locator(".cards .dates").evaluate_all("spans => spans.map(span => span.offsetLeft)")
    assert len(starts) == 2 * (kind == "time") and all(left >= 120 for left in starts)  # clear of the labels
    widths = page.locator("img").evaluate_all("images => images.map(image => image.naturalWidth)")
    assert len(widths) == ["space", "space-time", "time"].index(kind) and all(
        0 < width < 800 for width in widths
    )
    assert 1 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 4
