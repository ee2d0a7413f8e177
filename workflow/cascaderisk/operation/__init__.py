"""A grid as it is operated: the settings, one operating point's model, and its table of `Scenarios`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
