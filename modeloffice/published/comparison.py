"""A published figure beside ours."""

import attrs

VERDICTS = ("agrees", "differs", "FAILS")


@attrs.frozen
class Comparison:
    source: str
    """Such as "Ong (1995), Table 3.7"."""
    label: str
    published: float
    ours: float
    tolerance: float
    """The largest difference allowed, in the figure's own units."""
    known_difference: str = ""
    """Why ours is outside the tolerance, where that has been traced to the source."""

    @property
    def agrees(self) -> bool:
        return bool(abs(self.ours - self.published) <= self.tolerance)

    @property
    def verdict(self) -> str:
        if self.agrees:
            return "agrees"
        return "differs" if self.known_difference else "FAILS"
