"""The AC flow of a grid just after outages, on lightsim2grid's Newton solver. Start at `AcGrid`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
