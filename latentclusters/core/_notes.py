"""What an analysis read, assumed or doubts, as data. `display/_notes.py` has the words."""

from typing import Any


class Note:
    """A `kind` of remark to the user, and the `values` that its sentence needs."""

    def __init__(self, kind: str, /, **values: Any) -> None:
        self.kind, self.values = kind, values
