"""One self-contained page for any result, and its short form for notebooks."""

import base64
from importlib import resources

from ..results._result import Result
from . import _cluster_report, _text
from ._export import picture
from ._html import Html, aside, bullets, folded, join, section, table, tag

_SHORT = 25  # rows of a table that a reader takes in
_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
"""


def page(result: Result, command: str | None = None) -> str:
    """The whole report. `command` is the command line that repeats the analysis."""
    parts = _parts(result)
    image = base64.b64encode(picture(result, "png")).decode()
    figure = Html(f'<img src="data:image/png;base64,{image}" alt="{join([parts.title])}">\n')
    header = tag("header", tag("h1", parts.title), *parts.verdict, kind="found" if parts.found else "")
    assumed = [section("What was read and assumed", bullets(parts.notes))] if parts.notes else []
    repeat = _repeat(result, parts.settings, command)
    body = tag("main", header, figure, parts.table, *parts.sections, *assumed, repeat)
    style = Html(resources.files(__package__).joinpath("report.css").read_text("utf-8"))
    return f"{_HEAD}{tag('title', parts.title)}{tag('style', style)}</head>\n{tag('body', body)}</html>\n"


def fragment(result: Result) -> str:
    """The verdict, the table and the notes, without styles that would leak into a notebook."""
    parts = _parts(result)
    notes = folded("What was read and assumed", bullets(parts.notes))
    title = tag("p", tag("strong", parts.title))
    return str(tag("div", title, *parts.verdict, parts.table, notes if parts.notes else ""))


def _parts(result: Result) -> _cluster_report.Parts:
    if (parts := _cluster_report.parts(result)) is not None:
        return parts
    record, (title, _, rest) = result._record(), result.summary().partition("\n")
    notes = tuple(record.get("notes", ()))
    lead = f"\n{rest}".partition("\n\n")[0].strip()
    verdict = [tag("p", line) for line in lead.splitlines() if line not in notes and "  " not in line]
    rows, words = result._table(), tag("pre", result.summary())
    if len(rows) <= _SHORT:
        results = section("Results", table(rows), folded("The summary in full", words))
    else:
        results = section("Results", words, folded("The table", table(rows)))
    return _cluster_report.Parts(
        title.rstrip("."), False, verdict, results, [], notes, record.get("settings", {})
    )


def _repeat(result: Result, settings: dict[str, object], command: str | None) -> Html:
    listed = ", ".join(
        f"{name} = {_text.cell(value)}" for name, value in settings.items() if value is not None
    )
    return section(
        "To repeat this analysis",
        tag("p", f"Computed by latentclusters {result._version}.", f" Settings: {listed}." if listed else ""),
        tag("pre", command) if command else Html(),
        aside("The same data, version, settings and seed give the same result."),
    )
