"""Tables of many operating points: reading them, sampling them and dispatching them. Start at `read_hours`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
