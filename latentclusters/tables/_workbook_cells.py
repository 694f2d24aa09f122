"""What a worksheet's XML says beyond its values: merged cells, and formulas that were never computed."""

import re

from ._cells import UNCOMPUTED, Cells, visible
from ._header import is_value
from ._names import YEAR

Grid = dict[int, list[str]]  # the texts of each row that holds any, by line
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\b[^>]*ref="([A-Z]+\d+:[A-Z]+\d+)"')
_ANY_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^>]*)(?<!/)>\s*<(?:\w+:)?f\b[^>]*?(?:/>|>([^<]*)</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_SUM = re.compile(r"(?:SUM|SUBTOTAL|AVERAGE)\(")


def completed(cells: Cells, xml: bytes, stale: bool) -> Cells:
    """`cells` with what the sheet's `xml` adds. A `stale` workbook asks to be computed when it is opened."""
    formulas, ranges = _uncomputed(xml, stale), _MERGED.findall(xml, max(xml.rfind(b"sheetData"), 0))
    if not formulas and not ranges:
        return cells
    grid = dict(zip(cells.lines, map(list, cells.rows), strict=True))
    for line, j, formula in formulas:
        _put(grid, line, j, UNCOMPUTED + formula)
    for line in {line for line, _, _ in formulas}:
        if all(_SUM.match(text, len(UNCOMPUTED)) for text in grid[line] if text):  # unlabelled totals
            grid[line] = []
    merged = _fill(grid, [found.decode() for found in ranges])
    lines = sorted(line for line, row in grid.items() if any(row))
    return Cells("", [tuple(grid[line]) for line in lines], lines, cells.sheet, merged)


def _uncomputed(xml: bytes, stale: bool) -> list[tuple[int, int, str]]:
    """The line, column and formula of each cell without a result. Some programs store 0 for every result."""
    from openpyxl.utils import coordinate_to_tuple

    found = _FORMULA.findall(xml) if _ANY_FORMULA.search(xml) else []
    if not (stale and all(value in (b"", b"0") for _, _, value in found)):
        found = [cell for cell in found if not cell[2] and b't="str"' not in cell[0]]
    places = ((re.search(rb'\br="([A-Z]+\d+)"', tag), formula) for tag, formula, _ in found)
    cells = ((coordinate_to_tuple(place[1].decode()), formula) for place, formula in places if place)
    return [
        (line, column - 1, visible(formula.decode(errors="replace"))) for (line, column), formula in cells
    ]


def _get(grid: Grid, line: int, j: int) -> str:
    return "".join(grid.get(line, [])[j : j + 1])


def _put(grid: Grid, line: int, j: int, text: str) -> None:
    row = grid.setdefault(line, [])
    row += [""] * (j + 1 - len(row))
    row[j] = text


def _fill(grid: Grid, ranges: list[str]) -> dict[int, list[int]]:
    """Carry merged cells down through the rows that hold anything; the lines so filled, by column.

    A heading that is merged across several columns joins the names below it, where these need it.
    """
    from openpyxl.utils import range_boundaries

    merged: dict[int, list[int]] = {}
    headings, last = dict[int, list[range]](), max(grid, default=0)
    for left, top, right, bottom in map(range_boundaries, ranges):
        if not (text := _get(grid, top, left - 1)):
            continue
        for line in range(top + 1, min(bottom, last) + 1):
            if line in grid:
                _put(grid, line, left - 1, text)
                merged.setdefault(left - 1, []).append(line)
        if right > left and top == bottom:
            headings.setdefault(top, []).append(range(left - 1, right))
    for line in sorted(headings):
        _join_headings(grid, line, headings[line])
    return merged


def _join_headings(grid: Grid, line: int, spans: list[range]) -> None:
    above, below = grid[line], grid.get(line + 1, [])
    names = [_get(grid, line + 1, j) for span in spans for j in span]
    title = sum(map(bool, above)) == 1 and len(names) >= sum(map(bool, below))
    years = all(map(YEAR.fullmatch, names))
    if title or not all(names) or (any(map(is_value, names)) and not years):
        return
    if any(is_value(text) for j, text in enumerate(above) if not any(j in span for span in spans)):
        return
    for span in spans:
        for j in span:
            needed = names.count(below[j]) > 1 or is_value(above[span[0]])
            below[j] = f"{above[span[0]]} {below[j]}" if needed else below[j]
    for j, text in enumerate(above):
        if text and not _get(grid, line + 1, j):
            _put(grid, line + 1, j, text)
    grid[line] = []
