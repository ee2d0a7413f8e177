"""The readers of case files, and the writer. Start at `read_case`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
