"""The `[scheme]` section of a study."""

import attrs


@attrs.frozen(kw_only=True)
class SchemeSettings:
    """It has no settings."""
