"""The yearly risk of a grid as it is operated: by cause, with an operator, over many hours. Start at `assess_point`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
