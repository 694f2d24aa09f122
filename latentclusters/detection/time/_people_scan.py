"""The scan of cases and controls in continuous time, where a rank among the cases does not place a control."""

import numpy as np

from ...cases.time._values import clock_of_axis
from ...results._members import Members
from .._search import Scanned
from ._scan import TimeScanner

_SLACK = 1e-10  # of the window, for the rounding of bounds, which lie midway between people or at the ends


class PeopleScanner(TimeScanner):
    def windows(self, most: int, least: float = 0.0) -> Scanned:
        """With everyone in the window that holds their time."""
        found, cases = super().windows(most, least), self.model.cases
        axis, times, pieces = cases.axis, cases.timeline.edges[:-1], np.full(len(cases.count), -1)
        if len(found.llr):
            bounds = [clock_of_axis(axis).read(found.columns[name], name) for name in ("start", "end")]
            for j, (start, end) in enumerate((np.column_stack(bounds) - axis.low) / axis.span):
                pieces[(start - _SLACK <= times) & (times <= end + _SLACK)] = j
        members = Members.in_time(cases, pieces, (pieces >= 0).astype(float))
        return found._replace(label=pieces[cases.piece], members=members)
