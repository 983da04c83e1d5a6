"""The Gittins rule. The index itself is in `indices/gittins.py`."""

from dataclasses import dataclass

from .. import limits
from .._support import checks
from ..indices.gittins import gittins_discount
from ..trial import Trial
from .base import Listing
from .lookup import TableRule
from .ranking import IndexRule, Ranking


@dataclass(frozen=True, repr=False)
class Gittins(Ranking):
    """The Gittins rule (GI): the arm of the highest :func:`gittins_index`.

    Parameters
    ----------
    d
        The discount factor, below 1. The rule plans for about 1 / (1 − d) patients.

    References
    ----------
    Gittins (1979), *Journal of the Royal Statistical Society, Series B* 41, 148–177.

    Examples
    --------
    >>> Gittins(d=0.99).probabilities(Trial(K=2, T=50), [1, 5], [2, 5]).tolist()
    [1.0, 0.0]
    """

    d: float

    name = "GI"
    listings = (Listing(name, "Gittins index", "#0072B2", lambda d: Gittins(d)),)

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.set_fields(self, d=gittins_discount(self.d))

    def describe(self, trial: Trial) -> str:
        return (
            "Each patient gets the arm of the highest Gittins index, "
            f"with a discount factor of {self.d:g}"
        )

    def bind(self, design: Trial) -> IndexRule:
        return TableRule(design, self.ties, self.d, finite=False)

    def longest(self, K: int) -> float:
        return limits.GITTINS_PATIENTS
