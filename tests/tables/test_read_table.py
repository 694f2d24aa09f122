"""Tables as people save them."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import latentclusters as lc
from latentclusters.tables import _size

PLAIN = "area,date,cases,rate\n01001,2020-01-31,1200,0.5\nSüd,2020-02-01,7,12.25\n01003,2020-02-02,0,3\n"
EXPECTED = {
    "area": ["01001", "Süd", "01003"],
    "date": list(pd.date_range("2020-01-31", periods=3)),
    "cases": [1200, 7, 0],
    "rate": [0.5, 12.25, 3],
}
GERMAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return lc.read_table(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(codec) for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n", "\n,,,\n")),
        *(PLAIN.replace(",", mark) for mark in ("\t", ";", "|", " , ", "   ")),
        GERMAN,
        GERMAN.replace("1200", "1.200"),
        GERMAN.replace("1200", "1\u202f200"),
        "sep=;\n" + GERMAN,
        PLAIN.replace("1200", '"1,200"').replace("01001", '="01001"'),
        "Cases by area, 2020\nExported:,2021-03-04\n\n" + PLAIN + "\nSource: a simulation\n",
        "# a comment, with, several, commas\n" + PLAIN,
        PLAIN + "Total,,1207,\n",
        PLAIN.replace("rate\n", "rate\n,,(n),(per 1000)\n"),
        PLAIN.replace("Süd", "area,date,cases,rate\nSüd"),
    ],
)
def test_one_table_saved_in_many_ways(read, content):
    assert read(content).to_dict("list") == EXPECTED


FORMATS = ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %B %Y", "%d-%b-%y", "%d%b%Y"]
FORMATS += [
    "%b %d, %Y",
    "%A, %B %d, %Y",
    "%Y%m%d",
    "%G-W%V-%u",
    "%m/%d/%Y 12:00:00 AM",
    "%Y-%m-%dT00:00+02:00",
]


@pytest.mark.parametrize("form", FORMATS)
@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.lists(st.dates(datetime.date(1990, 1, 1), datetime.date(2024, 12, 31)), max_size=8))
def test_dates_survive_strftime(tmp_path_factory, form, dates):
    dates = [datetime.date(2021, 3, 25), *dates]
    path = tmp_path_factory.mktemp("dates") / "dates.csv"
    pd.DataFrame({"onset": [date.strftime(form) for date in dates]}).to_csv(path, index=False)
    assert lc.read_table(path).onset.dt.date.tolist() == dates


@pytest.mark.parametrize(
    ("name", "values", "first"),
    [
        ("date", ["43861", "43862.5"], "2020-01-31"),
        ("date", ["31. März 2020", "1 févr. 2020"], "2020-03-31"),
        ("date", ["202001311530", "202002010000"], "2020-01-31 15:30"),
        ("date", ["1/31/2020 3:30 PM", "2/1/2020 12:10 AM"], "2020-01-31 15:30"),
        ("week", ["2020-05", "2020-06"], "2020-01-27"),
        ("week", ["202053", "202101"], "2020-12-28"),
        ("week", ["2014W53", "2015W1"], "2014-12-28"),  # only the MMWR calendar has this week
        ("month", ["2020-05", "2020-06"], "2020-05-01"),
        ("month", ["May-20", "Jun-20"], "2020-05-01"),
        ("when", ["2020-Q2", "2020-Q3"], "2020-04-01"),
    ],
)
def test_other_times(read, name, values, first):
    assert read("\n".join([name, *values]))[name][0] == pd.Timestamp(first)


def test_day_and_month_are_never_guessed(read):
    text = "date\n01/02/2020\n01/03/2020\n"
    with pytest.raises(lc.InputError, match=r"lines 2 \(01/02/2020\).*--day-first or --month-first"):
        read(text)
    assert read(text, day_first=True).date[0] == pd.Timestamp("2020-02-01")
    assert read(text, day_first=False).date[0] == pd.Timestamp("2020-01-02")


def test_time_zones(read):
    text = "date\n2020-01-31T23:30:00Z\n2020-02-01T09:00:00+09:00\n"
    with pytest.raises(lc.InputError, match="--timezone"):
        read(text)
    assert read(text, timezone="Europe/Paris").date.dt.strftime("%d %H:%M").tolist() == [
        "01 00:30",
        "01 01:00",
    ]


def test_thousands_are_never_guessed(read):
    text = "area;population\nA;3.540\nB;987\n"
    with pytest.raises(lc.InputError, match=r"line 2 \(3.540\).*--decimal"):
        read(text)
    assert read(text, decimal=",").population.tolist() == [3540, 987]
    assert read(text, decimal=".").population.tolist() == [3.54, 987]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("date,cases\n", "no rows of data"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither text"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        ("week,rate\n1,2\n2,0,5\n3,4\n4,1\n", "line 3 has 3 values"),
        ('day,name\n1,"Ann\n2,Bo\n3,Cy\n', "line 2: a quotation mark"),
        ("date\n2020-01-30\n0202-01-31\n2020-02-01\n", r"line 3 \(0202-01-31\): the year"),
        ("date\n2021-02-28\n2021-02-29\n", r"line 3 \(2021-02-29\): no such date"),
        ("date\n13/01/2020\n14/01/2020\n01/15/2020\n", r"line 4 \(01/15/2020\).*day first"),
        ("week\n2021-W52\n2021-W53\n", "no such week"),
        ("date\n" + "".join(f"20-01-{day:02d}\n" for day in range(1, 32)), "which part is the year"),
        ("date\n" + "".join(f"2020-0{d}-01\n{d + 12}/01/2020\n" for d in range(1, 6)), "may have swapped"),
    ],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(lc.InputError, match=message):
        read(content)


def test_totals_go_and_lookalikes_stay(read):
    rows = "county,x,cases\nA,1.5,3\nB,2.5,4\nC,3.5,5\nD,4.5,1\n"
    table = read(rows + "New Mexico,,13\n")
    assert table.cases.tolist() == [3, 4, 5, 1]
    assert table.attrs["notes"] == ("Left out of table.csv: line 6 (totals).",)
    assert len(read(rows + "Somme,5.5,13\n")) == 5
    assert len(read("surgery,date\nTotal,2020-01-01\nPartial,2020-01-02\n")) == 2


def test_a_stray_word_keeps_a_column_text_and_warns(read):
    with pytest.warns(lc.DataWarning, match="line 3 holds '<5'"):
        assert read("week,cases\n1,7\n2,<5\n3,9\n").cases.tolist() == ["7", "<5", "9"]


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read this first"])
    page = book.create_sheet("Cases")
    for row in (["Weekly report"], [], ["area", "date", "rate"], [1001, datetime.date(2020, 1, 2), 1.234]):
        page.append(row)
    page.append([1003, datetime.datetime(2020, 1, 3, 8, 30), 15])
    page["A4"].number_format = page["A5"].number_format = "00000"
    book.save(path := tmp_path / "book.xlsx")
    table = lc.read_table(path)
    assert table.area.tolist() == ["01001", "01003"]
    assert table.date.tolist() == [pd.Timestamp("2020-01-02"), pd.Timestamp("2020-01-03 08:30")]
    np.testing.assert_array_equal(table.rate, [1.234, 15])
    book.copy_worksheet(page).title = "Deaths"
    book.save(path)
    with pytest.raises(lc.InputError, match="'Cases', 'Deaths'; choose one with --sheet"):
        lc.read_table(path)
    assert len(lc.read_table(path, sheet="deaths")) == 2


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS", "MAX_VALUES"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(_size, limit, 1)
    with pytest.raises(lc.InputError, match="limit"):
        read(PLAIN)
