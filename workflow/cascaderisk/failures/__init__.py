"""What can fail, how often and for how long. This is the only package that knows a rate. Start at `FailureModel`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
