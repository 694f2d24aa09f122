"""SaTScan's data files without a parameter file."""

import numpy as np
import pytest
from satscan_study import CASES, CENSUS, FILES, PLACES, lines

import latentclusters as lc

YEARLY = [(name, count, 1990 + day.toordinal() % 6) for name, count, day in CASES]


@pytest.fixture
def read(write):
    def read(files=(), reader=lc.read_spacetime, **options):
        given = {name: FILES[name] for name in ("s.cas", "s.pop", "s.geo")} | dict(files)
        path, *_ = [write(text, name) for name, text in given.items()]
        return reader(path, **{"lonlat": False} | options)._cases

    return read


def assert_same(one, other):
    assert np.array_equal(one.count, other.count) and np.allclose(one.mass, other.mass)
    assert one.axis is None or one.axis.labels.equals(other.axis.labels)


def renamed(names, mark=" "):
    return {
        file: "".join(mark.join([names(row[0]), *row[2:].split()]) + "\n" for row in FILES[file].splitlines())
        for file in ("s.cas", "s.pop", "s.geo")
    }


@pytest.mark.parametrize(
    "files",
    [
        {"s.cas": "".join(f"{name}\t{count} {day}\n" for name, count, day in CASES)},
        {"s.cas": "".join(f"{name} {count}\t{day}\n" for name, count, day in CASES)},
        {"s.geo": FILES["s.geo"].replace(" ", "\t").replace("\t", "\t\t", 1)},
        {"s.geo": FILES["s.geo"] + "C 0.0 2\n"},
        renamed(lambda name: f"{name}town,NY"),
        renamed(lambda name: "Airport" if name == "A" else str(ord(name))),
        renamed(lambda name: f"District {ord(name)}", "\t"),
        renamed(lambda name: name, ","),
        {"s.cas": lines((name, count, f"{day:%y/%m/%d}") for name, count, day in CASES)},
        {"s.cas": lines((name, count, f"{day:%d/%m/%y}") for name, count, day in CASES)},
        {"s.cas": FILES["s.cas"] + "A 0 2021-06-01\nB 0\n"},
        {"s.cas": "# made up\n" + FILES["s.cas"]},
    ],
)
def test_spellings_of_one_study(read, files):
    assert_same(read(files), read())


def test_dates_that_could_go_either_way_have_the_month_first(read):
    early = [row for row in CASES if row[2].day < 13]
    files = {"s.cas": lines((name, count, f"{day:%m/%d/%Y}") for name, count, day in early)}
    assert_same(read(files), read({"s.cas": lines(early)}))
    assert read(files, day_first=True).axis.labels[-1].month == 12


def test_an_empty_value_between_tabs_does_not_shift_the_year_into_the_count(read):
    cases = read({"s.cas": lines(YEARLY).replace(" ", "\t") + "A\t\t1990\n"}, missing="zero")
    assert_same(cases, read({"s.cas": lines(YEARLY)}))


def test_a_zero_just_after_the_cases_extends_the_period(read):
    assert read({"s.cas": lines([*YEARLY, ("A", 0, 1996)])}).axis.labels[-1] == 1996
    assert read({"s.cas": lines([*YEARLY, ("A", 0, 1999)])}).axis.labels[-1] == 1995


def test_mixed_precision_is_cut_to_the_coarsest(read):
    mixed = [(name, count, f"{year}/5/2" if count > 1 else year) for name, count, year in YEARLY]
    with pytest.warns(lc.DataWarning, match="cut to the year"):
        assert_same(read({"s.cas": lines(mixed)}), read({"s.cas": lines(YEARLY)}))


def test_years_of_two_digits_in_one_file(read):
    def files(cases, census):
        people = [(name, census + t, n + t * ord(name)) for name, _, n in CENSUS for t in (0, 5)]
        return {"s.cas": lines((*row[:2], row[2] - 1990 + cases) for row in YEARLY), "s.pop": lines(people)}

    usual = read(files(1990, 1990))
    assert_same(read(files(1990, 90)), usual)
    assert np.allclose(read(files(90, 1990)).mass, usual.mass)
    assert not np.allclose(read(files(1990, 1993)).mass, usual.mass)


def test_further_columns_of_coordinates(read):
    files = {"s.geo": FILES["s.geo"].replace("\n", " 7\n")}
    assert_same(read(files, lonlat=True), read(lonlat=True))
    with pytest.raises(lc.InputError, match="two dimensions"):
        read(files)


def test_covariates_that_differ_in_case(read):
    def files(cases, people):
        return {
            "s.cas": lines((name, count, cases[i % 3 > 0]) for i, (name, count, _) in enumerate(CASES)),
            "s.pop": lines((*row[:2], row[2] ** j, people[j]) for row in CENSUS for j in (0, 1)),
        }

    usual = read(files("ab", "ab"), lc.read_spatial)
    assert_same(read(files("Mm", "Mm"), lc.read_spatial), usual)
    assert_same(read(files("AB", "ab"), lc.read_spatial), usual)


def test_millions_of_controls(write):
    write(FILES["s.geo"], "s.geo"), write(lines((name, 2_000_000) for name in PLACES), "s.ctl")
    model = lc.read_spatial(write("A 30\nB 1\nL 5\n", "s.cas"), lonlat=False, shape="circle")
    assert model._cases.comparison == "controls" and model._cases.people == 24_000_036
    top = lc.scan(model, 19).clusters.iloc[0]
    assert (list(top.ids), top.expected) == (["A"], pytest.approx(3, rel=1e-4))


def test_an_empty_count_in_a_list_of_cases_is_refused(read):
    with pytest.raises(lc.InputError, match="column 'count'.*missing value"):
        read({"s.cas": lines(YEARLY).replace(" ", "\t") + "A\t\t1990\n"})


def test_a_place_without_cases_is_a_centre_of_the_scan(write):
    ring = [("A", 1, 0), ("B", -1, 0), ("C", 0, 1), ("D", 2.1, 0), ("E", -2.1, 0), ("F", 0, 2.1)]
    rows = [(name, 3 if day < 3 or name < "D" else 0, day) for name, *_ in ring for day in (1, 2, 3)]
    path = write(lines([*rows, *((name, 9, 1) for name in "DEF")]), "s.cas")
    found = []
    for places in (ring, [*ring, ("Z", 0, 0)]):
        write(lines(places), "s.geo")
        found.append(lc.scan(lc.read_spacetime(path, lonlat=False), 19).clusters.iloc[0])
    assert found[0].llr < found[1].llr and set(found[1].ids) == set("ABC")
