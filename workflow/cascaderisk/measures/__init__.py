"""The yearly risk of one operating point or of many hours, with its breakdowns. Start at `assessment_of`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
