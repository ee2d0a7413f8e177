"""Estimate the risk of cascading blackouts in power grids. Start at `Analysis`.

The names in `__all__`, which `__init__.pyi` lists, are the whole public surface. The packages below may change in any
release. Names are imported on first use, so that a job which only draws a figure does not wait for numba and HiGHS.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
