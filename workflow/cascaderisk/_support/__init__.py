"""Small helpers that know nothing of power systems: errors, seeds, compiling, text, settings and storage."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
