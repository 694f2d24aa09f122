"""Find clusters of cases in time and space: how many, where, how strong and how sure.

The public names are those of `__init__.pyi`, and load on first use. Everything else is private.
"""

import lazy_loader as _lazy_loader

from ._version import __version__ as __version__

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
