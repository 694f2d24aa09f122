"""JSON, CSV, GeoJSON and the report."""

import json
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import latentclusters as lc
from latentclusters.display._export import csv_text, picture, plain

SAVED = Path(__file__).parents[1] / "saved"
MARKUP = '=<img src="a.png">$\\nosuch$'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.text, self.links = "", []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_json_is_strict_with_iso_dates():
    result = lc.load(SAVED / "detection.v1.lc")
    result = replace(result, candidate=result.candidate.assign(relative_risk=np.inf, risk_high=np.nan))
    cluster = json.loads(result.to_json(), parse_constant=pytest.fail)["clusters"][0]
    assert (cluster["relative_risk"], cluster["risk_high"]) == ("Infinity", None)
    assert cluster["start"] == result.clusters.start[0].strftime("%Y-%m-%d")
    moments = np.array(["2020-01-31T08:30", "NaT"], "datetime64[ns]")
    assert plain([moments, pd.Timedelta(hours=36)]) == [["2020-01-31T08:30:00", None], "P1DT12H0M0S"]


def test_csv_keeps_text_from_becoming_a_formula():
    table = pd.DataFrame({"=name": ["=1+1", "@a", "-x", "plain"], "value": [-1.5, 2, 3, 4]})
    assert csv_text(table).split() == ["'=name,value", "'=1+1,-1.5", "'@a,2.0", "'-x,3.0", "plain,4.0"]


def test_users_text_stays_text():
    labels = [f"{MARKUP}{i}" for i in range(12)]
    result = lc.TemporalModel.from_counts([2] * 5 + [30] + [2] * 6, labels).detect(1, replicates=99)
    result = replace(result, notes=("</li><script>1</script>",))
    for page in map(Page, (result.report(), result._repr_html_())):
        assert labels[5] in page.text and result.notes[0] in page.text
        assert all(link.startswith("data:") for link in page.links)
    assert b"<img" not in picture(result.plot, "svg")
    assert "'=<img" in result.to_csv()


def test_the_report_holds_the_verdict_and_what_repeats_it():
    result = lc.load(SAVED / "detection.v1.lc")
    text = Page(result.report()).text
    for words in ("1 cluster found", "How many clusters?", "Converged", "weekly.csv", "0.1.0", "seed = 0"):
        assert words in text
    assert "can explain" in Page(replace(result, k=0).report()).text


def test_clusters_on_a_map():
    result = lc.load(SAVED / "detection-in-space.v1.lc")
    (feature,) = json.loads(result.to_geojson())["features"]
    outline, row = shapely.geometry.shape(feature["geometry"]), result.clusters.iloc[0]
    assert outline.equals(result.geometries[0]) and outline.exterior.is_ccw
    assert feature["properties"]["observed"] == row.observed
    areas = lc.read_table(SAVED.parents[1] / "data" / "samples" / "areas.csv")
    assert areas.cases[shapely.contains_xy(outline, areas.longitude, areas.latitude)].sum() == row.observed
    assert result.membership_at([(row.x, row.y), (5.6, 45)]).round().tolist() == [1, 0]
    nothing = replace(result, k=0)
    assert (nothing.geometries, nothing.membership_at([(row.x, row.y)]).tolist()) == ([], [0])


def test_a_result_in_time_has_no_map():
    with pytest.raises(lc.InputError, match="about time alone"):
        lc.load(SAVED / "detection.v1.lc").to_geojson()
