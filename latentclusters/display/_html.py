"""Pieces of HTML. Every plain string is escaped on its way in, so that users' text stays text."""

import html
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ._export import with_index
from ._text import cell


class Html(str):
    """Text that is already markup."""


def join(parts: Iterable[Any]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(str(part)) for part in parts))


def tag(name: str, *content: Any, kind: str = "") -> Html:
    attribute = f' class="{kind}"' if kind else ""
    return Html(f"<{name}{attribute}>{join(content)}</{name}>\n")


def aside(text: str) -> Html:
    return tag("p", text, kind="aside")


def bullets(items: Iterable[str]) -> Html:
    return tag("ul", *(tag("li", item) for item in items))


def section(title: str, *content: Html) -> Html:
    return tag("section", tag("h2", title), *content)


def folded(title: str, content: Html) -> Html:
    return tag("details", tag("summary", title), content)


def _entry(value: Any) -> Html:
    text = cell(value)
    return tag("td", text, kind="long" if len(text) > 24 else "")


def html_table(frame: pd.DataFrame, most: int = 200) -> Html:
    shown = with_index(frame.iloc[:most]).astype(object)
    head = tag("thead", tag("tr", *(tag("th", name) for name in shown.columns)))
    rows = (tag("tr", *map(_entry, row)) for row in shown.to_numpy())
    rest = aside(f"The first {most} of {len(frame):,} rows; the CSV output holds them all.")
    whole = tag("table", head, tag("tbody", *rows))
    return tag("div", whole, rest if len(frame) > most else "", kind="scroll")
