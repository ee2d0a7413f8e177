"""One package for each paper, with its model, settings, tables and scores. This one holds what they share."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
