"""What was learned of a background, or found to contradict the one given, in words."""

from collections.abc import Callable
from typing import Any

from ._text import number, plural

_SWITCH = 'background="learned" (--background learned)'
_PARTS: dict[str, Callable[[Any], str]] = {
    "trend": lambda ratio: f"a trend, to {number(ratio, 2)} times the first rate",
    "season": lambda ratio: f"a season, whose peak is {number(ratio, 2)} times its trough",
    "weekday": lambda ratio: f"a weekday pattern, whose highest day is {number(ratio, 2)} times its lowest",
    "hour": lambda ratio: f"a daily cycle, whose peak is {number(ratio, 2)} times its trough",
    "extra variance": lambda ratio: f"extra variance, {number(ratio, 2)} times that of Poisson counts",
    "wander": lambda both: (
        f"a wander of about {both[0]:.0%} that lasts about {plural(round(both[1]), 'period')}"
    ),
    "areas": lambda size: f"area-to-area variation of about {size:.0%}",
}
_LEVELS = {
    "place": "a level for each place, so that a lasting hot spot is no cluster",
    "period": "a level for each period, so that a rise in all places at once is no cluster",
}
_FINDINGS = {
    "season": "a season",
    "trend": "a trend",
    "weekday": "a weekday pattern",
    "hour": "a daily cycle",
    "wander": "a rate that wanders",
    "shared swings": "swings in all places at once",
    "uneven areas": "uneven areas",
    "extra variance": "extra variance",
    "crowded": "so many large clusters as to suggest an uneven background",
}


def _listed(items: list[str], comma: str) -> str:
    last = f"{comma} and " if comma == ";" else " and "
    return f"{comma} ".join(items[:-1]) + last * (len(items) > 1) + items[-1]


def learned(parts: dict[str, Any], levels: list[str]) -> str:
    items = [_LEVELS[name] for name in levels]
    items += [words(parts[name]) for name, words in _PARTS.items() if name in parts]
    said = (
        f"It has {_listed(items, ';')}" if items else "It shows nothing clear beyond the baseline and chance"
    )
    return f"The background was learned from the counts. {said}. P-values and intervals allow for that."


def contradicted(findings: list[str], ratio: float, dispersed: bool) -> str:
    shown = _listed([words for name, words in _FINDINGS.items() if name in findings], ",")
    varies = not dispersed and bool({"extra variance", "uneven areas"} & set(findings))
    times = f" (they vary about {number(ratio, 2)} times as much as Poisson counts)" * (
        varies and ratio >= 1.05
    )
    other = ', or for extra variance alone dispersion="auto" (--dispersion auto)' * varies
    return (
        f"The counts show {shown}{times}, so the p-values are too small and clusters may be "
        f"false alarms. Use {_SWITCH}{other}."
    )


def learned_verdict(verdict: str) -> str:
    return f"But the counts contradict the baseline. With {_SWITCH}: {verdict[0].lower()}{verdict[1:]}"
