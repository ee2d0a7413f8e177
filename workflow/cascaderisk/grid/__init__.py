"""The case, the DC network, ratings, outage rates and dispatch. Start at `Case` and `prepare`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
