"""People's files as they are: tables, GeoJSON and SaTScan's files, read into models.

Each reader loads on first use, so that a command pays only for the model that it needs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
