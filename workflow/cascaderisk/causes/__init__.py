"""The ways in which a blackout can start. `_list.py` lists them, and `find_blackouts` searches for them all."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
