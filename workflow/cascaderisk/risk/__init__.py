"""The estimators of blackout risk, which see a simulator only through `Simulator`. Start at `estimate_risk`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
