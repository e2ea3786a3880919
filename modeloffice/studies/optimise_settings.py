"""The `[optimise]` section of a study."""

import attrs


@attrs.frozen(kw_only=True)
class OptimiseSettings:
    """It has no settings."""
