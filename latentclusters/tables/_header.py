"""Which of a file's rows names its columns: a row among titles, or a line of comment above the values."""

import itertools
import re
import statistics
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..core import InputError
from ._cells import UNCOMPUTED, Cells, Row
from ._dates import looks_like_date
from ._names import YEAR, is_known, is_measured
from ._numbers import MISSING, WITHHELD, looks_like_number

TOP = 60  # the rows among which a header is sought: more than any title block, and cheap to judge
_ERROR = re.compile(r"#(?:N/?A|NV|[A-Z/0]+[!?])$|#{4,}$")  # what a spreadsheet shows in place of a value
_PROSE = {"a", "an", "and", "are", "by", "for", "from", "in", "is", "of", "on", "the", "this", "to", "with"}


class Header(NamedTuple):
    """The table starts at row `start`. Its `names`, if it has any, come from row `row`, which may be `commented`."""

    start: int
    names: Row = ()
    row: int = -1
    commented: bool = False


def is_value(text: str) -> bool:
    return looks_like_number(text) or looks_like_date(text) or text.startswith(UNCOMPUTED)


def _is_blank(text: str) -> bool:
    return text.lower() in MISSING or bool(WITHHELD.fullmatch(text))


def is_word(text: str) -> bool:
    return not _is_blank(text) and not is_value(text)


def filled(row: Row) -> int:
    return len(row) - row.count("")


def is_marked(row: Row, delimiter: str) -> bool:
    """Whether a row begins as a comment does."""
    if delimiter == " " and row[0].startswith(("%", "!", "\\")):
        return True
    return row[0].startswith(("#", "//")) and not (
        len(row) > 1 and _ERROR.match(row[0]) and is_value(row[-1])
    )


def value_columns(rows: list[Row]) -> list[int]:
    """The columns that mostly hold numbers or dates."""
    top = rows[: 2 * TOP]
    top = [row for row in top if not row[0].startswith("#")] or top
    votes: Counter[int] = Counter()
    for row in top[len(top) // 2 :] if len(rows) >= 2 * TOP else _above_footnotes(top):
        given = [(j, text) for j, text in enumerate(row[:200]) if not _is_blank(text)]
        votes.update({j: 1 if is_value(text) else -1 for j, text in given})
    return sorted(j for j, vote in votes.items() if vote > 0)


def _above_footnotes(rows: list[Row]) -> list[Row]:
    """The later half of a short table, whose footnotes may outnumber its rows."""
    last = next((i for i in reversed(range(len(rows))) if any(map(is_value, rows[i]))), len(rows) - 1)
    return rows[(last + 1) // 2 : last + 1]


def find_header(cells: Cells, name: str, is_header: Callable[[Row], bool] | None = None) -> Header:
    """A row that `is_header` is taken for it without doubt."""
    if not (rows := cells.rows):
        raise InputError(f"{name} is empty")
    comments = next((i for i, row in enumerate(rows) if not is_marked(row, cells.delimiter)), 0)
    body = rows[comments : comments + 2 * TOP]
    if spanned := _years_over_periods(body):
        return spanned._replace(start=comments + spanned.start, row=comments + spanned.row)
    sure = next((i for i, row in enumerate(body[:TOP]) if is_header and is_header(row)), None)
    first, headed = _header_row(body) if sure is None else (sure, True)
    below = [row for row in body[first + headed :][:TOP] if not is_marked(row, cells.delimiter)]
    width = statistics.mode(map(_width, below or body[first:]))
    if headed and is_marked(body[first], cells.delimiter):
        return Header(comments + first + 1, names_in(body[first], width) or body[first], comments + first)
    fitting = [(i, names) for i in range(comments) if (names := names_in(rows[i], width))]
    row, names = max(fitting, key=lambda found: (_known(found[1]), found[0]), default=(-1, ()))
    if names and (not headed or (_known(names) and not _known(body[first]) and not value_columns(body))):
        return Header(comments + first * (not headed), names, row, True)
    if headed:
        at = comments + first
        beneath = first > 0 and cells.lines[at - 1] == cells.lines[at] - 1
        return Header(at + 1, _with_upper(body[first], body[first - 1]) if beneath else body[first], at)
    return Header(comments + first)


def _years_over_periods(rows: list[Row]) -> Header | None:
    """A header of two rows, in which each year stands above its months, weeks or quarters."""
    for i, (above, below) in enumerate(itertools.pairwise(rows[:TOP])):
        first = next((j for j, text in enumerate(above) if YEAR.fullmatch(text)), len(below))
        years: list[str] = []
        for j in range(first, len(below)):  # a merged cell has its year only in its first column
            years.append("".join(above[j : j + 1]) or years[-1])
        parts = below[first:]
        spans = len(set(parts)) < len(parts) > 5 and len(set(zip(years, parts, strict=True))) == len(parts)
        if not (spans and all(map(YEAR.fullmatch, years)) and 2 * len(set(years)) < len(years)):
            continue
        if all(text.isdigit() and 0 < int(text) < 54 for text in parts):
            mark = {4: "-Q", 12: "-"}.get(max(map(int, parts)), "-W")
        elif all(looks_like_date(f"2000 {text}") for text in parts):
            mark = " "
        else:
            continue
        after = rows[i + 2] if i + 2 < len(rows) else ("", *parts)
        named = not any(after[first:])  # pandas gives the names of the first columns a row of their own
        lead = [below[j] or "".join(above[j : j + 1]) for j in range(first)]
        names = [*(after[:first] if named else lead), *map(mark.join, zip(years, parts, strict=True))]
        return Header(i + 2 + named, tuple(names), i + 1)
    return None


def _with_upper(header: Row, above: Row) -> Row:
    """A header of two rows, whose lower one leaves some columns to the upper."""
    upper = [above[j] if j < len(above) and not text else "" for j, text in enumerate(header)]
    fits = filled(above) > 1 and any(map(is_known, upper)) and not any(map(is_value, upper))
    return tuple(text or name for text, name in zip(header, upper, strict=True)) if fits else header


def _width(row: Row) -> int:
    return row.index("#") if "#" in row[1:] else len(row)


def _known(row: Row) -> int:
    return sum(is_known(text) or is_measured(text) for text in row)


def names_in(comment: Row, width: int) -> Row:
    """The names of `width` columns, if the line of comment holds just that."""
    if len(comment) == width > 1 and (comment[0] == "#" or comment[0].startswith("# of ")):
        return comment if _known(comment) else ()  # the mark stands for "number"
    cells = (comment[0].lstrip("#%!\\/ "), *comment[1:])
    text = re.sub(r"(?i)^\s*(?:col(?:umn)?s?|fields|header|format)\s*[:=]", "", " ".join(cells))
    spaced = tuple(re.findall(r"[^\s,;|]+(?:\s*[(\[][^()\[\]]*[)\]])?", text))
    for names in (cells, spaced) if cells[0] and width > 1 else (spaced,):
        prose = set(map(str.lower, names)) & _PROSE or any(re.search(r":$|^[-=(\[]+$|=", n) for n in names)
        if len(names) == width and not any(map(is_value, names[:3])) and (_known(names) > 1 or not prose):
            return names if any(map(str.isalpha, text)) and len(set(names)) > width / 2 else ()
    return ()


def _header_row(rows: list[Row]) -> tuple[int, bool]:
    """The table's first row, and whether that is a header."""
    columns, top = value_columns(rows), rows[:TOP]
    width = float(np.median([filled(row) for row in _above_footnotes(rows)]))
    candidates, data = [], []
    for i, row in enumerate(top):
        cells = [row[j] for j in columns if j < len(row)]
        if filled(row) <= width / 2 or (row[0].startswith("#") and not any(map(is_known, row))):
            continue
        named = sum(map(is_word, cells))
        if not columns or (named and not any(map(is_value, cells))):
            candidates.append(i)
        elif not named and any(map(is_value, cells)):
            data.append(i)
            known = candidates and any(map(is_known, top[candidates[-1]]))
            if known or data[-6:] == list(range(i - 5, i + 1)):
                break
    if candidates := [i for i in candidates if not data or i < data[-1]]:  # the others are footnotes
        last = 1 if columns and width == 1 else -1  # a title above one column looks just like its header
        return max(candidates, key=lambda i: (sum(map(is_known, top[i])), filled(top[i]), last * i)), True
    # Numbers or dates may head columns too, as in a table of places by periods.
    first = next((i for i, row in enumerate(top) if filled(row) > width / 2), 0)
    row = top[first]
    worded = any(j < len(row) and is_word(row[j]) for j in columns)
    years = len(row) > 3 and all(YEAR.fullmatch(t) or looks_like_date(t) for t in row[1:])
    counting = "|1|2|3|" if is_known(row[0]) else "|1|2|3|4|5|6|7|8|"
    numbered = is_word(row[0]) and counting in f"{'|'.join(row)}|"
    dates = [j for j, text in enumerate(row) if looks_like_date(text) and not looks_like_number(text)]
    dated = len(dates) > 3 and not any(looks_like_date("".join(r[dates[0] :][:1])) for r in top[first + 1 :])
    return first, worded or years or numbered or dated or not row[0]


def column_names(header: Row, columns: Iterable[int]) -> list[str]:
    """Distinct names for the `columns`. Those without one are numbered."""
    names: dict[str, None] = {}
    for j in columns:
        text = " ".join("".join(header[j : j + 1]).split())
        text = text or (f"column {j + 1}" if str(j + 1) in header else str(j + 1))
        forms = (f"{text} ({i})" if i > 1 else text for i in itertools.count(1))
        names[next(name for name in forms if name not in names)] = None
    return list(names)
