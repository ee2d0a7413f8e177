"""The tables and scores of the Random Chemistry paper (Rezaei, Hines and Eppstein). Start at `Evidence`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
