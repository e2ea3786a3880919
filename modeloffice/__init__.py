"""A stochastic model office: reserves, dividends, solvency, ruin and shareholder utility.

`__init__.pyi` lists the public API. Each name is imported when first used, so the command starts
quickly.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
