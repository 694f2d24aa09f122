"""One group's analysis, with enough replicates for its p-value to count among many.

A Monte-Carlo p-value is at least 1 / (replicates + 1), and a lone discovery among m groups needs one of fdr / m. So a
group whose first p-value is at most some t is tested again, with more replicates, and has the second p-value. That is
valid: for a < t it can be at most a only if the second is, and for a >= t only if the first is.
"""

import hashlib
import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..core import InputError, Note, check
from ..detection._scan import scan
from ..display._notes import worded
from ..results._batch import verdict_of
from ._warnings import doubts

_NEAR = 5  # times the lowest possible p-value, up to which a group is tested again: by chance 1 in 200
_MARGIN = 2  # a lone discovery's p-value over the lowest possible one; more costs time, for little power
_FEWEST = 19  # replicates of a detection that is run only for its check of the background


@dataclass(frozen=True)
class Member:
    """A group on its way through a batch: it has a `model`, then a `result`, or else an `error` or a caution."""

    name: str
    model: Any = None
    result: Any = None
    cases: float = math.nan
    warned: tuple[str, ...] = ()  # of while it was read
    cautions: tuple[str, ...] = ()
    error: str = ""
    doubtful: bool = False  # its p-value rests on a background that its counts contradict
    apart: bool = False  # its times reach beyond those that the groups share
    labels: dict[str, str] = field(default_factory=dict)


class Plan(NamedTuple):
    """The `analysis` and its `settings`, and the replicates of a first test and of a second."""

    analysis: str
    settings: dict[str, Any]
    seed: int
    replicates: int
    refined: int


def replicates_for(groups: int, fdr: float) -> int:
    """Enough for a lone discovery. They go up in steps of 1, 2 and 5, so that one group more seldom changes them."""
    needed = _MARGIN * groups / fdr * (1 - 1e-9)
    power = 10 ** math.floor(math.log10(needed))
    return int(min(next(power * m for m in (1, 2, 5, 10) if power * m >= needed) - 1, check.MAX_REPLICATES))


def seed_of(name: str, seed: int) -> int:
    """A group's own, so that its Monte-Carlo error is independent of the others', whichever these are."""
    key = f"{seed} {name.casefold()}".encode(errors="replace")
    return int.from_bytes(hashlib.sha256(key).digest()[:4]) >> 1


def cause(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"unexpected {type(error).__name__}: {error}"


def analysed(plan: Plan, member: Member) -> Member:
    """`member` with its result, or with whatever error prevented one."""
    if member.model is None:
        return member
    try:
        done, near = _tested(plan, member, plan.replicates), _NEAR / (plan.replicates + 1)
        if plan.refined > plan.replicates and verdict_of(done.result).p_value <= near:
            done = _tested(plan, member, plan.refined)
        if plan.analysis == "scan" and done.result.k and _contradicts(member.model, plan):
            said = worded([Note("scan contradicted")])
            done = replace(done, cautions=(*said, *done.cautions), doubtful=True)
        return done
    except Exception as error:
        return replace(member, model=None, error=cause(error))


def _tested(plan: Plan, member: Member, replicates: int) -> Member:
    run = scan if plan.analysis == "scan" else getattr(type(member.model), plan.analysis)
    with doubts() as heard:
        result = run(
            member.model, replicates=replicates, seed=seed_of(member.name, plan.seed), **plan.settings
        )
    verdict = verdict_of(result)
    own = heard if verdict is result else worded([Note("learned instead", p=result.p_value)])
    cautions = tuple(dict.fromkeys([*own, *getattr(verdict, "_cautions", ())]))
    return replace(
        member, model=None, result=result, cautions=cautions, doubtful=bool(heard) and verdict is result
    )


def _contradicts(model: Any, plan: Plan) -> bool:
    """Whether `detect` doubts the background. The scan itself makes no such check."""
    with doubts() as heard:
        model.detect(direction=plan.settings.get("direction", "high"), replicates=_FEWEST)
    return bool(heard)
