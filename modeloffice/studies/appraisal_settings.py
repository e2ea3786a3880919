"""The `[appraisal]` section of a study."""

import attrs


@attrs.frozen(kw_only=True)
class AppraisalSettings:
    """It has no settings."""
