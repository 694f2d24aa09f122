"""The words of the notes on SaTScan's files."""

from collections.abc import Callable

from ._text import plural


def _dropped(file: str, rows: int, people: float | None, problem: str) -> str:
    counted = "" if people is None else f" with a count of {people:,.0f}"
    return f"Left out {plural(rows, 'row')} of {file}{counted}, as the relaxed data check allows: {problem}."


SATSCAN_WORDS: dict[str, str | Callable[..., str]] = {
    "satscan study": "Read {file} as a {analysis} study with the {model} model.",
    "satscan outputs": lambda keys: (
        f"Settings for SaTScan's own outputs, e-mail and further analyses were ignored: {', '.join(keys)}."
    ),
    "satscan unknown keys": lambda file, keys: (
        f"{file} has settings that SaTScan 10.3 does not know, and they were ignored: {', '.join(keys)}."
    ),
    "satscan key repeated": "{key} is set twice: line {used} was used, and line {ignored} was not.",
    "satscan file moved": "The path of {key} is not on this computer, so {file} was read from the study's folder.",
    "satscan rows dropped": _dropped,
    "satscan short years": lambda file, first, last: (
        f"The two-digit years of {file} were read as {first}" + f" to {last}" * (last != first) + "."
    ),
    "satscan date order": "The dates of {file} were read as SaTScan reads them, such as {given} as {read}.",
    "satscan precision": "The times of {file} differ in precision, so all were cut to the {unit}.",
    "satscan zeros": lambda file, rows: (
        f"Left out {plural(rows, 'row')} of {file} with a count of 0 and no time near the others; "
        "--window sets the period."
    ),
    "satscan census gaps": lambda file, count: (
        f"{file} lacks a census for {plural(count, 'place')}; as in SaTScan, the population there is 0 on that date."
    ),
    "satscan weekdays": "Expected cases are adjusted for the day of the week.",
    "satscan blurred weekdays": "As in SaTScan, each day takes half its rate from the days on either side, so a "
    "strong weekly pattern is only partly removed; --detect removes it all.",
    "satscan replicates": "MonteCarloReps={asked} is too few for a test at this level, so {used:,} were drawn.",
    "satscan limits unused": lambda keys: f"These settings bind only the scan statistic: {', '.join(keys)}.",
}
SATSCAN_DOUBTS = {"satscan precision", "satscan unknown keys", "satscan key repeated", "satscan census gaps"}
