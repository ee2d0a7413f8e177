"""Two-level dynamic risk assessment (Henneaux and co-workers). Start at `run_pra`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
