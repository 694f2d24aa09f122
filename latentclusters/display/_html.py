"""Pieces of HTML. Every plain string is escaped on its way in, so that users' text stays text."""

import html
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ._export import with_index
from ._text import cell

_PROSE = {"p", "li", "td", "h2", "figcaption"}
_DAY = r"\d{4}-(?:\d\d-\d\d|W\d\d)"
_DATES = re.compile(rf"(?<![\w-])(?:from )?{_DAY}(?: to {_DAY})?(?![\w-])")


class Html(str):
    """Text that is already markup."""


def join(parts: Iterable[Any]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(str(part)) for part in parts))


def tag(name: str, *content: Any, kind: str = "") -> Html:
    return element(name, {}, *content, kind=kind)


def element(name: str, attributes: dict[str, Any], *content: Any, kind: str = "") -> Html:
    attributes = attributes | {"class": kind} if kind else attributes
    said = "".join(f' {key}="{html.escape(str(value))}"' for key, value in attributes.items())
    if name in _PROSE:
        content = tuple(map(_with_whole_dates, content))
    return Html(f"<{name}{said}>{join(content)}</{name}>\n")


def _with_whole_dates(part: Any) -> Html:
    """A browser would otherwise break a date at its hyphens."""
    return (
        part
        if isinstance(part, Html)
        else Html(_DATES.sub(r'<span class="dates">\g<0></span>', join([part])))
    )


def aside(text: str) -> Html:
    return tag("p", text, kind="aside")


def bullets(items: Iterable[str]) -> Html:
    return tag("ul", *(tag("li", item) for item in items))


def section(title: str, *content: Html) -> Html:
    return tag("section", tag("h2", title), *content)


def folded(title: str, content: Html, kind: str = "") -> Html:
    return tag("details", tag("summary", title), content, kind=kind)


def _entry(value: Any, attributes: dict[str, Any]) -> Html:
    text = cell(value)
    return element("td", attributes, text, kind="long" if len(text) > 24 else "")


def html_table(frame: pd.DataFrame, most: int = 200, kind: str = "") -> Html:
    """On a phone, a table of the `kind` "cards" has a block per row, whose entries bear their column's name."""
    shown = with_index(frame.iloc[:most]).astype(object)
    head = tag("thead", tag("tr", *(tag("th", name) for name in shown.columns)))
    labels = [{"data-label": name} if kind == "cards" else {} for name in shown.columns]
    rows = (tag("tr", *map(_entry, row, labels)) for row in shown.to_numpy())
    rest = aside(f"The first {most} of {len(frame):,} rows; the CSV output holds them all.")
    whole = tag("table", head, tag("tbody", *rows), kind=kind)
    return tag("div", whole, rest if len(frame) > most else "", kind="scroll")
