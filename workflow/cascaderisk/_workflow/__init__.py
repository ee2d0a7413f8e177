"""What only the workflow needs: its config, job logs, rerun digests and provenance. Start at `load_config`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
