"""Numbers as people write them: decimal commas, grouped thousands, typographic signs."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from ..core import Array
from ..core.check import refuse_rows

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "missing", "unknown", "?"}
    | {".", "..", "...", "-", "--", "–", "—"}
)
# Counts that a publisher holds back. The codes could be names too, and are known for what they are only among counts.
WITHHELD = re.compile(
    r"(?i)(?:data )?(?:suppress|mask|redact|censor)(?:ed)?|withheld|confidential|unreliable"
    r"|not (?:available|applicable|reported)|(?:<=?|≤|less than|fewer than) ?\d+|\*+|:|\[[a-z]\]"
)
CODE = re.compile(r"0\d+|\d{16,}")  # as a number it would lose its leading zeros, or its last digits
_CODES = re.compile(r"(?i)[xcsun]|n\.?[pr]\.?|ds|supp?|[0-5] ?(?:-|–|to) ?\d\d?")
_NO_VALUE = -99, -99.9, -99.99, -99.999, -999, -999.9, -999.99, -9999, -9999.9, -99999, 99.99, 99.999
_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_SIGNS |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_FORMS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def tidy(text: str) -> str:
    return text if text.isascii() else text.translate(_SIGNS)


def looks_like_number(text: str) -> bool:
    return any(form.fullmatch(tidy(text)) for form in _FORMS.values())


def is_withheld(text: str) -> bool:
    return not text.isdigit() and bool(WITHHELD.fullmatch(text) or _CODES.fullmatch(text))


def coded_as_missing(values: Array) -> Array:
    """Which measures are codes such as -999 or 99.99, lying further from the others than these from each other."""
    coded = np.isin(values, _NO_VALUE)
    others = values[~coded & np.isfinite(values)] if coded.any() else values[:0]
    if len(others) < 2:
        return np.zeros(len(values), bool)
    reach = np.ptp(others)
    return coded & ((values < others.min() - reach) | (values > others.max() + reach))


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks of those values that can be read in one way only."""
    fits = ([mark for mark, form in _FORMS.items() if form.fullmatch(tidy(text))] for text in texts)
    return {marks[0] for marks in fits if len(marks) == 1}


def parse_numbers(
    texts: list[str], decimal: str | None, delimiter: str, elsewhere: Callable[[], set[str]]
) -> Array:
    """Floats, NaN where missing. `elsewhere` gives the decimal marks that the rest of the file shows."""
    if (plain_values := _plain(texts, decimal)) is not None:
        return plain_values
    texts = ["" if text.lower() in MISSING else tidy(text) for text in texts]
    fits = {m: np.array([not t or bool(_FORMS[m].fullmatch(t)) for t in texts], bool) for m in _FORMS}
    refuse_rows(~fits["."] & ~fits[","], "", "not a number", texts)
    mark = decimal or max(fits, key=lambda m: fits[m].sum())
    refuse_rows(~fits[mark], "", f"not a number with the decimal mark {mark!r}", texts)
    if decimal is None and fits["."].all() and fits[","].all():
        mark = _settle(texts, delimiter, elsewhere)
    plain = str.maketrans({" ": None, "'": None, ".": None, ",": None} | {mark: "."})
    values = np.array([float(text.translate(plain)) if text else np.nan for text in texts])
    refuse_rows(np.isinf(values), "", "too large", texts)
    return values


def _plain(texts: list[str], decimal: str | None) -> Array | None:
    """A short cut for the commonest column: digits, with a dot that cannot be a mark of thousands."""
    if decimal == "," or "".join(texts).encode().translate(None, b"0123456789.-+eE"):
        return None
    dotted = (text for text in texts if "." in text)
    if (
        decimal is None
        and (first := next(dotted, None))
        and _EITHER.fullmatch(first)
        and all(map(_EITHER.fullmatch, dotted))
    ):
        return None
    try:
        values = np.array([float(text or "nan") for text in texts])
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def _settle(texts: list[str], delimiter: str, elsewhere: Callable[[], set[str]]) -> str:
    """The decimal mark of a column whose values, such as 1.234 or 1,234, do not show it."""
    either = np.array([bool(_EITHER.fullmatch(text)) for text in texts], bool)
    if not either.any():
        return "."
    if len(marks := elsewhere()) == 1:
        return next(iter(marks))
    commas = any("," in text for text in texts)
    beside_whole = any(re.fullmatch(r"[1-9]\d{1,2}", text) for text in texts)
    if delimiter != "," if commas else delimiter == ";" or beside_whole:
        problem = "could be thousands or decimals; set --decimal . or --decimal , (decimal= in Python)"
        refuse_rows(either, "", problem, texts)
    return "."
