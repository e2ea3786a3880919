"""The `[report]` section of a study."""

import attrs


@attrs.frozen(kw_only=True)
class ReportSettings:
    """It has no settings."""
