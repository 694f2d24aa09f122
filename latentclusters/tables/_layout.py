"""Where the table lies among a file's rows: below titles, and above totals and footnotes."""

import itertools
import re
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd

from ..core import InputError, Note
from ._cells import MAX_VALUES, Cells, Row
from ._dates import looks_like_date
from ._names import is_known
from ._numbers import MISSING, looks_like_number
from ._reading import Reading
from ._sheet import Sheet

_TOP = 60  # the rows among which a header is sought: more than any title block, and cheap to judge
_TOTAL = r"(?:grand |sub-? ?)?(?:totals?|totale|totaal|sum|summe|gesamt|insgesamt|gesamtergebnis)"
TOTAL = re.compile(rf"{_TOTAL}(?:[ :(].*)?|.* totals?:?", re.IGNORECASE)
_NOTE = re.compile(
    r"#.* \S|#+ |[*†©(]|\W{3,} $|\D[^:]*: |(?:\S+ +){2}\S|(?:source|note|end)s?\b", re.IGNORECASE
)


def is_value(text: str) -> bool:
    return looks_like_number(text) or looks_like_date(text)


def _is_word(text: str) -> bool:
    return text.lower() not in MISSING and not is_value(text)


def _all_words(row: Row) -> bool:
    return all(_is_word(text) for text in row if text.strip("-"))


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def value_columns(rows: list[Row]) -> list[int]:
    """The columns that mostly hold numbers or dates."""
    top = rows[: 2 * _TOP]
    votes: Counter[int] = Counter()
    for row in top[len(top) // 2 :]:
        filled = [(j, text) for j, text in enumerate(row[:200]) if text.lower() not in MISSING]
        votes.update({j: 1 if is_value(text) else -1 for j, text in filled})
    return sorted(j for j, vote in votes.items() if vote > 0)


def _header_row(rows: list[Row]) -> tuple[int, bool]:
    """The table's first row, and whether that is a header."""
    columns, top = value_columns(rows), rows[:_TOP]
    width = float(np.median([_filled(row) for row in rows[: 2 * _TOP]]))
    candidates, data = [], []
    for i, row in enumerate(top):
        cells = [row[j] for j in columns if j < len(row)]
        if _filled(row) <= width / 2 or (row[0].startswith("#") and not any(map(is_known, row))):
            continue
        named = sum(map(_is_word, cells))
        if not columns or (named and not any(map(is_value, cells))):
            candidates.append(i)
        elif not named and any(map(is_value, cells)):
            data.append(i)
            known = candidates and any(map(is_known, top[candidates[-1]]))
            if known or data[-6:] == list(range(i - 5, i + 1)):
                break
    if candidates:
        last = 1 if columns and width == 1 else -1  # a title above one column looks just like its header
        return max(candidates, key=lambda i: (sum(map(is_known, top[i])), _filled(top[i]), last * i)), True
    # Numbers or dates may head columns too, as in a table of places by periods.
    first = next((i for i, row in enumerate(top) if _filled(row) > width / 2), 0)
    row = top[first]
    worded = any(j < len(row) and _is_word(row[j]) for j in columns)
    years = len(row) > 3 and all(re.fullmatch(r"(19|20)\d\d", t) or looks_like_date(t) for t in row[1:])
    numbered = len(row) > 3 and is_known(row[0]) and row[1:4] == ("1", "2", "3")
    return first, worded or years or numbered or not row[0]


def find_header(cells: Cells, name: str, is_header: Callable[[Row], bool] | None = None) -> tuple[int, Row]:
    """The table's first row, and the names in it if that is a header."""
    if not cells.rows:
        raise InputError(f"{name} is empty")
    comments = next((i for i, row in enumerate(cells.rows) if not row[0].startswith("#")), 0)
    sure = [i for i, row in enumerate(cells.rows[: comments + _TOP]) if is_header and is_header(row)]
    sure.sort(key=lambda i: cells.rows[i][0].startswith("#"))
    first, headed = (sure[0], True) if sure else _header_row(cells.rows)
    header = cells.rows[first] if headed else ()
    width = statistics.mode(map(len, cells.rows[first + 1 : first + _TOP] or [header]))
    marked = cells.delimiter == " " and header[:1] == ("#",) and len(header) == width + 1
    return first, header[marked:]  # numpy.savetxt's mark of a comment heads no column


def column_names(header: Row, columns: Iterable[int]) -> list[str]:
    """Distinct names for the `columns`. Those without one are numbered."""
    names: dict[str, None] = {}
    for j in columns:
        text = " ".join("".join(header[j : j + 1]).split()) or str(j + 1)
        forms = (f"{text} ({i})" if i > 1 else text for i in itertools.count(1))
        names[next(name for name in forms if name not in names)] = None
    return list(names)


def skipped_notes(skipped: dict[str, list[int]], name: str, unit: str) -> list[Note]:
    return [Note("skipped", file=name, lines=at, unit=unit, part=part) for part, at in skipped.items() if at]


def arrange(cells: Cells, name: str, reading: Reading, notes: list[Note]) -> Sheet:
    """The table among the rows, with further `notes` on what was left out."""
    first, header = find_header(cells, name)
    headed, unit = bool(header), "line" if cells.delimiter else "row"
    rows, lines = cells.rows[first + headed :], cells.lines[first + headed :]
    columns = value_columns(rows)
    end = len(rows)
    label = end and re.match(r"\w+: ", rows[0][0])  # with "Site: A" on top, "Site: B" is no footnote
    while end > 1 and _is_note(rows[end - 1], cells.delimiter, columns):
        if label and rows[end - 1][0].startswith(label[0]):
            break
        end -= 1
    skipped = {"above": cells.lines[:first], "below": lines[end:]}
    kept = []
    for i, row in enumerate(rows[:end]):
        if part := _not_data(row, header, i == 0, cells.delimiter, columns):
            skipped.setdefault(part, []).append(lines[i])
        else:
            kept.append(i)
    if not kept:
        raise InputError(f"{name} has no rows of data")
    table = _rectangle([rows[i] for i in kept], [lines[i] for i in kept], header, cells.delimiter, name, unit)
    totals = _totals(table)
    skipped["totals"] = table.index[totals].tolist()
    notes += skipped_notes(skipped, name, unit)
    if table.shape[1] == 1 and (empty := lines[end - 1] - lines[0] + 1 - end):
        notes.append(Note("empty", file=name, count=empty, unit=unit))
    return Sheet(name, table[~totals], headed, cells.delimiter, reading, notes)


def data_rows(
    frames: Iterator[pd.DataFrame], header: Row, head: Cells, sheet: Sheet
) -> Iterator[pd.DataFrame]:
    """The pieces of a long table, without headers, units, comments and footnotes. A row with a value stays."""
    columns, skipped = value_columns(head.rows), dict[str, list[int]]()
    frame, first = next(frames, None), True
    while frame is not None:
        following, cells = next(frames, None), frame.dropna(how="all")
        lead, at_end = cells.iloc[:, 0], following is None
        odd = lead.str.startswith("#", na=False) | lead.isin(header[:1])
        odd |= cells.index.isin([*cells.index[: int(first)], *cells.index[-_TOP:]])
        for line, *texts in reversed(list(cells[odd].iloc[:, :-1].fillna("").itertuples(name=None))):
            if not any(row := tuple(map(str.strip, texts))):
                continue
            bare = row == header or _all_words(row)
            at_end = at_end and bare and _is_note(row, head.delimiter, columns)
            leads = first and line == cells.index[0]
            if part := "below" if at_end else bare and _not_data(row, header, leads, head.delimiter, columns):
                skipped.setdefault(part, []).append(line)
        yield cells[~cells.index.isin(sum(skipped.values(), []))]
        frame, first = following, False
    sheet.notes += skipped_notes({part: sorted(at) for part, at in skipped.items()}, sheet.name, "line")


def _not_data(row: Row, header: Row, first: bool, delimiter: str, columns: list[int]) -> str | None:
    """What a row within the table is, if it is not data."""
    if row == header and any(map(_is_word, row)):
        return "header"
    if first and header and _is_units(row, columns):
        return "units"
    return "comment" if row[0].startswith("#") and _is_note(row, delimiter, columns) else None


def _is_units(row: Row, columns: list[int]) -> bool:
    """Whether a row says what the columns are measured in, such as "-, (km), persons"."""
    if len(row) < 2 or any(map(is_value, row)):
        return False
    return all(j in columns or not text.strip("-") or text[0] in "([" for j, text in enumerate(row))


def _is_note(row: Row, delimiter: str, columns: list[int]) -> bool:
    if any(j < len(row) and is_value(row[j]) for j in columns) and not re.match(r"# |\w+: ", f"{row[0]} "):
        return False
    text = " ".join(row) if delimiter == " " else next(filter(None, row))
    lone = delimiter == " " or _filled(row) == 1 or re.match(r"#|[^\W\d]+:", text)
    return bool(lone and _NOTE.match(f"{text} ") and not re.search(r"^\d+\W\w+\W+\d", text))


def _rectangle(
    rows: list[Row], lines: list[int], header: Row, delimiter: str, name: str, unit: str
) -> pd.DataFrame:
    width = max(len(header), max(map(len, rows)))
    if header and delimiter in (" ", "\t") and all(len(row) == len(header) + 1 and row[-1] for row in rows):
        header = ("", *header)  # R writes no name above its row names
    if delimiter and width > (limit := len(header) or Counter(map(len, rows)).most_common(1)[0][0]):
        for line, row in zip(lines, rows, strict=True):
            if any(row[limit:]):
                raise InputError(
                    f"{name}, {unit} {line} has {len(row)} values, but the table has {limit} columns; "
                    f"put quotation marks around a value that holds {delimiter!r}"
                )
        width, rows = limit, [row[:limit] for row in rows]
    if width * len(rows) > MAX_VALUES:
        raise InputError(f"{name} is over the limit of {MAX_VALUES:,} values")
    grid = np.array([row if len(row) == width else row + ("",) * (width - len(row)) for row in rows], object)
    used = [j for j in range(width) if any(header[j : j + 1]) or any(grid[:, j])]
    return pd.DataFrame(grid[:, used], lines, column_names(header, used), dtype=object)


def _totals(table: pd.DataFrame) -> np.ndarray:
    """Rows labelled as totals, and an end row with a gap in it that adds up the others."""
    grid = table.to_numpy()
    found = np.zeros(len(grid), bool)
    for j in range(min(grid.shape[1], 3)):
        labels = [text for text in pd.unique(grid[:, j]) if not text.isdigit() and TOTAL.fullmatch(text)]
        for i in np.flatnonzero(table.iloc[:, j].isin(labels)) if labels else ():
            others = [text for text in grid[i] if text and text != grid[i, j]]
            dated = any(map(looks_like_date, others))
            found[i] |= not dated and not any(_is_word(text.rstrip("% ")) for text in others)
    if found.all():
        found[:] = False
    body = np.flatnonzero(~found)
    for i, rest in ((body[-1], body[:-1]), (body[0], body[1:])) if len(body) > 3 else ():
        beside = grid[rest[len(rest) // 2]]
        odd = any(is_value(usual) and not is_value(text) for text, usual in zip(grid[i], beside, strict=True))
        found[i] = odd and any(_adds_up(grid[i, j], grid[rest, j]) for j in range(grid.shape[1]))
    return found


def _adds_up(total: str, parts: np.ndarray) -> bool:
    if not looks_like_number(total):
        return False
    values = pd.to_numeric(pd.Series([total, *parts]).str.replace(r"[, ]", "", regex=True), errors="coerce")
    return bool((values[1:] > 0).sum() > 2 and np.isclose(values[0], values[1:].sum(), rtol=1e-6))
