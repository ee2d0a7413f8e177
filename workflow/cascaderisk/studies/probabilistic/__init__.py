"""The cascade tree under forecast uncertainty (Renner and co-workers). Start at `run_cascade_tree`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
