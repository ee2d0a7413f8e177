"""The DC cascade and its screens. Start at `CascadeSimulator`; `_cascade.py` is the algorithm."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
