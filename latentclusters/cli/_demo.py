"""`latentclusters demo`."""

from typing import Any

import click

from .. import datasets
from ..core import Note
from ..models._base import Model
from ..models._temporal import TemporalModel
from ._options import deliver, detect_options, detect_settings, output_options


def _hemoptysis() -> Model:
    """Admissions for hemoptysis in Nice by day of 1995 (Molinari et al. 2001)."""
    return TemporalModel(datasets.hemoptysis().day, (1, 365), datasets.hemoptysis_population)


def _brucellosis() -> Model:
    """Brucellosis in the United States by week of 2004, against the mean of 1997-2003 (Sun 2008)."""
    table = datasets.brucellosis()
    return TemporalModel.from_counts(table.cases, table.week, table.baseline)


def _spatial() -> Model:
    """SIMULATED cases, with risks 3.5 within 0.248 of (0.099, 0.601) and 4 within 0.194 of (1.379, 0.355)."""
    from ..models._spatial import SpatialModel
    from ..studies._simulate_space import simulate_spatial

    region, clusters = (0, 0, 2, 1), [(0.099, 0.601, 0.248, 3.5), (1.379, 0.355, 0.194, 4)]
    truth = simulate_spatial(300, clusters, region=region)
    model = SpatialModel(truth.data, region)
    return model._with(notes=(Note("simulated", clusters=clusters), *model._cases.notes))


_DEMOS = {"hemoptysis": _hemoptysis, "brucellosis": _brucellosis, "spatial": _spatial}


@click.command()
@click.argument("name", type=click.Choice(list(_DEMOS)))
@detect_options
@output_options
def demo(name: str, **options: Any) -> None:
    """Analyse a bundled data set."""
    click.echo(_DEMOS[name].__doc__, err=True)
    if name == "brucellosis" and options["dispersion"] is None and options["background"] == "given":
        options["dispersion"] = "auto"  # its weeks vary far more than Poisson counts
    deliver(_DEMOS[name]().detect(**detect_settings(options)), options)
