"""A `[[sensitivity]]` entry of a study."""

from collections.abc import Mapping
from typing import Any

import attrs


@attrs.frozen(kw_only=True)
class Variation:
    name: str
    set: Mapping[str, Any] = attrs.field(factory=dict)
    """New values, by dotted key."""
