"""The report's words for results that name clusters, for a reader who is not a statistician."""

from typing import Any, NamedTuple

import pandas as pd

from ..results._diagnostics import split_rhat
from ..results._fits import Detection, Fit, Selection, cluster_sentences
from ..results._result import Result
from . import _text
from ._html import Html, aside, bullets, folded, section, table, tag
from ._text import number, plural

_RISK = {"high": "raised", "low": "lowered", "both": "raised or lowered"}
_CAUTIONS = ("not converged", "p-values are too small", "still departs", "covers most of")
_GLOSSARY = (
    "Expected is the number of cases that the cluster would hold if all cases followed the baseline. "
    "Relative risk compares the risk inside with that outside {}: 2 means twice as high. "
    "The 95% interval is the range of risks that fit the data."
)


class Parts(NamedTuple):
    """What a report says, apart from the picture."""

    title: str
    found: bool
    verdict: list[Html]
    table: Html
    sections: list[Html]
    notes: tuple[str, ...]
    settings: dict[str, Any]


def parts(result: Result) -> Parts | None:
    """None for a result that is not a fit, a selection, a detection or a scan."""
    from ..detection._scan import Scan

    if isinstance(result, Detection):
        return _tested(result, result.candidate, "all clusters", [_steps(result), _diagnostics(result.fit)])
    if isinstance(result, Scan):
        method = (
            "The scan statistic tries many windows and keeps the most unusual. Each further window is compared "
            "with the most unusual one of every simulation, so its p-value errs on the side of caution."
        )
        return _tested(result, result.clusters, "it", [section("How many clusters?", tag("p", method))])
    if isinstance(result, Selection):
        words = f"{result.criterion.upper()} is lowest for k = {result.best.k}. It cannot choose no cluster."
        return _fitted(result.best, [section("How many clusters?", tag("p", words), table(result.table))])
    return _fitted(result, []) if isinstance(result, Fit) else None


def _tested(result: Any, rows: pd.DataFrame, outside: str, sections: list[Html]) -> Parts:
    k, settings, scene = result.k, result.settings, result._scene
    sentences, sought = cluster_sentences(rows, scene), _RISK[settings["direction"]]
    total = settings["replicates"] + 1
    rank = round(result.p_value * total) - 1
    chance = (
        f"Of {total - 1:,} simulated data sets without a cluster, {f'{rank:,}' if rank else 'none'} looked as "
        f"clustered as these data. A p-value of {settings['level']:g} or less counts as a finding."
    )
    if k:
        lead = f"The {'cluster' if k == 1 else 'strongest'} is {sentences[0]}."
        limit = "A cluster shows where or when the risk differs, not why."
    else:
        lead = f"These data show no cluster of {sought} risk beyond what chance would give."
        limit = "A small or weak cluster can go unnoticed."
    verdict = [tag("p", lead), tag("p", f"{chance} {limit}"), *_cautions(result.notes)]
    title = "Clusters" if k else "The best candidate, which chance can explain"
    listing = _clusters(title, rows.iloc[: max(k, 1)], scene, outside, bool(k)) if len(rows) else Html()
    return Parts(result._headline, k > 0, verdict, listing, sections, _notes(result), settings)


def _fitted(fit: Fit, sections: list[Html]) -> Parts:
    words = (
        "This model was told to find clusters, so it names them whether or not they are real. "
        "A detection (detect) tests whether there are any."
    )
    listing = _clusters("Clusters", fit.clusters, fit._scene, "all clusters", True)
    verdict = [tag("p", words), *_cautions(fit.notes)]
    title, settings = f"Latent model with {plural(fit.k, 'cluster')}", {"k": fit.k} | fit.settings
    return Parts(title, False, verdict, listing, [*sections, _diagnostics(fit)], _notes(fit), settings)


def _notes(result: Any) -> tuple[str, ...]:
    return (f"Data: {result._scene.describe()}.", *result.notes)


def _cautions(notes: tuple[str, ...]) -> list[Html]:
    return [tag("p", note, kind="caution") for note in notes if any(words in note for words in _CAUTIONS)]


def _clusters(title: str, rows: pd.DataFrame, scene: Any, outside: str, numbered: bool) -> Html:
    lines = []
    for i, (_, row) in enumerate(rows.iterrows(), 1):
        line: dict[str, Any] = {"No.": i} if numbered else {}
        line |= {"Where" if hasattr(scene, "geometry") else "When": _text.place(row, scene)}
        line |= {"Cases": f"{row.observed:,.0f}", "Expected": number(row.expected)}
        line |= {"Relative risk": number(row.relative_risk)}
        line |= {"95% interval": f"{number(row.risk_low)} to {number(row.risk_high)}"}
        lines.append(line | ({"p-value": f"{row.p_value:.3g}"} if "p_value" in row else {}))
    everything = rows.astype(object).map(_text.cell).set_axis(range(1, len(rows) + 1)).T
    more = folded("Every column", table(everything.rename_axis("Cluster")))
    return section(title, table(pd.DataFrame(lines)), aside(_GLOSSARY.format(outside)), *_bounds(rows), more)


def _bounds(rows: pd.DataFrame) -> list[Html]:
    if not {"start_low", "end_high"} <= set(rows.columns):
        return []

    def span(row: pd.Series, name: str) -> str:
        low, high = (_text.cell(row[f"{name}_{side}"]) for side in ("low", "high"))
        return f"at {low}" if low == high else f"between {low} and {high}"

    lines = [
        f"{f'No. {i}' if len(rows) > 1 else 'It'} begins {span(row, 'start')}, and ends {span(row, 'end')}."
        for i, (_, row) in enumerate(rows.astype(object).iterrows(), 1)
    ]
    return [tag("p", "How sure the timing is (95% intervals):"), bullets(lines)]


def _steps(result: Detection) -> Html:
    questions = [
        "Is there any cluster?" if k == 1 else f"Is there more than {plural(k - 1, 'cluster')}?"
        for k in result.steps.k
    ]
    answers = ["yes" if significant else "no evidence" for significant in result.steps.significant]
    p_values = [f"{p:.3g}" for p in result.steps.p_value]
    words = (
        "Clusters are added one at a time, for as long as the next is more than chance would give, "
        f"up to {result.settings['max_k']}. The answer is {result.k}."
    )
    steps = pd.DataFrame({"Question": questions, "p-value": p_values, "Answer": answers})
    return section("How many clusters?", tag("p", words), table(steps))


def _diagnostics(fit: Fit) -> Html:
    checks = [
        (
            "Method",
            "exact likelihood" if fit.method == "exact" else "Monte-Carlo EM",
            "How the model was fitted.",
        ),
        ("Converged", "yes" if fit.converged else "NO", "If not, treat the risks and bounds as rough."),
    ]
    if fit.method != "exact":
        checks.append(("Error of the risks", f"{fit.alpha_error:.1%}", "What another seed would change."))
        spread = [
            split_rhat(draws) for name, draws in fit.draws.items() if name != "angle" and draws.size > 3
        ]
        if spread:
            meaning = "Near 1 if independent runs agree on where the clusters lie."
            checks.append(("R-hat", f"{max(spread):.2f}", meaning))
    error = f" ± {fit.loglik_error:.2g}" if fit.loglik_error else ""
    checks.append(("Log-likelihood", f"{fit.loglik:.2f}{error}", f"Of the model with k = {fit.k}."))
    return section("Checks of the fit", table(pd.DataFrame(checks, columns=["Check", "Value", "Meaning"])))
