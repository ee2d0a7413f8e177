"""What lowers the risk: a safer dispatch, and stronger branches. Start at `mitigate` and `choose_upgrades`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
