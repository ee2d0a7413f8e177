"""A planner's questions about one grid, each answered as tables: its risk, its cascades, advice and checks."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
