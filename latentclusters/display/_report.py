"""One self-contained page for any result, and its short form for notebooks."""

import base64
from collections.abc import Callable
from functools import partial
from importlib import resources
from typing import Any, NamedTuple

import pandas as pd

from ._colours import palette
from ._export import picture
from ._html import Html, aside, bullets, folded, html_table, join, section, tag
from ._text import cell

_SHORT = 25  # rows of a table that a reader takes in
_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
"""


class Parts(NamedTuple):
    """What a report says, apart from the picture."""

    title: str
    verdict: list[Html]
    table: Html
    notes: tuple[str, ...]
    settings: dict[str, Any]
    found: bool = False
    sections: tuple[Html, ...] = ()
    about: str = ""  # the data, in a phrase


def image(plot: Callable[..., Any], words: str, adaptable: bool = False) -> Html:
    """The figure that `plot` draws. An `adaptable` one draws a `narrow` form too, for phones."""

    def source(draw: Callable[[], Any]) -> str:
        return f"data:image/png;base64,{base64.b64encode(picture(draw, 'png')).decode()}"

    wide = Html(f'<img src="{source(plot)}" alt="{join([words])}">\n')
    if not adaptable:
        return wide
    narrow = Html(
        f'<source media="screen and (max-width: 40rem)" srcset="{source(partial(plot, narrow=True))}">'
    )
    return tag("picture", narrow, wide)


def page(
    parts: Parts, figure: Html, pictured: list[Html], version: str, command: str | None, source: str | None
) -> str:
    """The whole report. `command` is the command line that repeats the analysis of the file `source`."""
    about = ": ".join(filter(None, [source, parts.about]))
    heading = aside(about) if about else "", tag("h1", parts.title)
    header = tag("header", *heading, *parts.verdict, kind="found" if parts.found else "")
    assumed = [section("What was read and assumed", bullets(parts.notes))] if parts.notes else []
    repeat = _repeat(version, parts.settings, command)
    body = tag("main", header, figure, parts.table, *pictured, *parts.sections, *assumed, repeat)
    style = Html(resources.files(__package__).joinpath("report.css").read_text("utf-8") + palette())
    title = tag("title", " – ".join(filter(None, [parts.title, source])))
    return f"{_HEAD}{title}{tag('style', style)}</head>\n{tag('body', body)}</html>\n"


def fragment(parts: Parts) -> str:
    """The verdict, the table and the notes, without styles that would leak into a notebook."""

    notes = folded("What was read and assumed", bullets(parts.notes))
    title = tag("p", tag("strong", parts.title), f"({parts.about})" * bool(parts.about))
    return str(tag("div", title, *parts.verdict, parts.table, notes if parts.notes else ""))


def plain_parts(verdict: list[str], summary: str, rows: pd.DataFrame, notes: Any, settings: Any) -> Parts:
    """For a result that names no clusters. The first line of its `verdict` is the title."""
    if len(rows) <= _SHORT:
        results = section("Results", html_table(rows), folded("The summary in full", tag("pre", summary)))
    else:
        results = section("Results", tag("pre", summary), folded("The table", html_table(rows)))
    return Parts(verdict[0].rstrip("."), [tag("p", line) for line in verdict[1:]], results, notes, settings)


def _repeat(version: str, settings: dict[str, object], command: str | None) -> Html:
    listed = ", ".join(f"{name} = {cell(value)}" for name, value in settings.items() if value is not None)
    computed = tag("p", f"Computed by latentclusters {version}.", f" Settings: {listed}." if listed else "")
    promise = aside("The same data, version, settings and seed give the same result.")
    return section("To repeat this analysis", computed, tag("pre", command) if command else Html(), promise)
