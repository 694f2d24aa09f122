"""Which cases are counts in periods or areas, and so have a background to check or to learn."""

from ..core import InputError
from ._search import Search
from .learned._search import Counts
from .space._learned import MapCounts
from .space._search import MapSearch
from .time._learned import TimeCounts
from .time._search import TimeSearch


def counts_of(search: Search, year_length: float | None) -> Counts | None:
    """None for case points, and for cases among controls or a sample."""
    if isinstance(search, TimeSearch):
        return None if search.model.cases.people else TimeCounts(search, year_length)
    places = search.model.cases
    if year_length is not None and places.axis is None:
        raise InputError("year_length applies to cases in time, and these have no times")
    counted = places.density is None and places.comparison in ("baseline", "margins")
    return MapCounts(search) if counted and isinstance(search, MapSearch) else None
