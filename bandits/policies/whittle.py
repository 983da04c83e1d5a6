"""The Whittle rule. The index itself is in `indices/whittle.py`."""

from dataclasses import dataclass

from .. import limits
from .._support import checks
from ..trial import Trial
from .base import Listing
from .lookup import TableRule
from .ranking import IndexRule, Ranking


@dataclass(frozen=True, repr=False)
class Whittle(Ranking):
    """The Whittle rule (WI): the arm of the highest :func:`whittle_index`, with T − t to come.

    Parameters
    ----------
    d
        The discount factor, from 0 to 1.

    References
    ----------
    Whittle (1988), *Journal of Applied Probability* 25, 287–298.

    Examples
    --------
    >>> Whittle().probabilities(Trial(K=2, T=50), [1, 5], [2, 5]).tolist()
    [0.0, 1.0]
    """

    d: float = 1.0

    name = "WI"
    listings = (Listing(name, "Whittle index", "#CC79A7", lambda d: Whittle()),)

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.set_fields(self, d=checks.number("d", self.d, 0, 1))

    def describe(self, trial: Trial) -> str:
        return (
            "Each patient gets the arm of the highest Whittle index, "
            f"with a discount factor of {self.d:g}"
        )

    def bind(self, design: Trial) -> IndexRule:
        return TableRule(design, self.ties, self.d, finite=True)

    def longest(self, K: int) -> float:
        return limits.WHITTLE_PATIENTS
