"""The OPA model of an evolving grid (Ren, Dobson and Carreras). Start at `run_opa`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
