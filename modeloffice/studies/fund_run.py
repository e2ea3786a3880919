"""The `[fund]` section of a study."""

import attrs


@attrs.frozen(kw_only=True)
class FundSettings:
    """It has no settings."""
