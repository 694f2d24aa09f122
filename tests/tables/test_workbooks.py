"""Merged cells, and formulas without a computed value."""

import openpyxl
import pytest

import latentclusters as lc

pytestmark = pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")


@pytest.fixture
def save(tmp_path):
    def save(rows, *merged):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        book.save(tmp_path / "f.xlsx")
        return tmp_path / "f.xlsx"

    return save


def counts(path, **options):
    return lc.read_temporal(path, **options)._cases.timeline.count.tolist()


def test_a_merged_label_holds_in_every_row(save):
    rows = [["Cases by quarter"], ["year", "quarter", "cases"]]
    rows += [[2020 + i // 4, 1 + i % 4, cases] for i, cases in enumerate([3, 1, 4, 1, 5, 9, 2, 6])]
    assert counts(save(rows, "A1:C1", "A3:A6", "A7:A10")) == [3, 1, 4, 1, 5, 9, 2, 6]


def test_a_merged_count_is_not_counted_twice(save):
    with pytest.raises(lc.InputError, match="row 4.*merged cells"):
        counts(save([["day", "cases"], [1, 3], [2, 8], [3, None], [4, 2]], "B3:B4"))


def test_a_merged_heading_joins_the_names_below_it(save):
    rows = [["day", "North", None, "South", None], [None, "cases", "deaths", "cases", "deaths"]]
    path = save(rows + [[i, 5, 1, 7 - i, 0] for i in range(1, 5)], "A1:A2", "B1:C1", "D1:E1")
    assert counts(path, count="South cases") == [6, 5, 4, 3]


@pytest.mark.parametrize("options", [{}, {"missing": "zero"}, {"drop_incomplete": True}])
def test_a_formula_without_a_value_is_no_empty_cell(save, options):
    with pytest.raises(lc.InputError, match=r"row 3 \(=B2\+1\).*formula"):
        counts(save([["day", "cases"], [1, 3], [2, "=B2+1"], [3, 2]]), **options)


def test_formulas_that_are_not_needed_do_no_harm(save):
    rows = [
        ["day", "cases", "share"],
        *([i, i % 3, f"=B{i + 1}/9"] for i in range(1, 6)),
        [None, "=SUM(B2:B6)"],
    ]
    assert counts(save(rows)) == [1, 2, 0, 1, 2]
