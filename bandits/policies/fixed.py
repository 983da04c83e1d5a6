"""Fixed randomization: by independent draws, or in permuted blocks."""

from dataclasses import dataclass

import numpy as np

from .. import limits
from .._support import checks
from .._support.kernels import kernel
from ..trial import Trial
from .base import Listing, Policy
from .rule import Dice, Rule, State, normalized, pick


@dataclass(frozen=True, repr=False)
class Fixed(Policy):
    """Fixed randomization (FR): the same chances for every patient.

    Parameters
    ----------
    ratios
        A positive weight for each arm, such as ``(2, 1, 1)``. Equal by default.
    permuted
        The size of permuted blocks, each of which holds the ratios exactly. They are apart from the
        trial's `block`, which says when data arrive. They begin afresh after a burn-in and whenever
        an arm opens or is dropped, and hold the places of the open arms only.

    Examples
    --------
    >>> Fixed((3, 1)).probabilities(Trial(K=2, T=10), [0, 4], [4, 0]).tolist()
    [0.75, 0.25]
    """

    ratios: tuple[float, ...] | None = None
    permuted: int | None = None

    name = "FR"
    listings = (Listing(name, "fixed randomization", "#666666", lambda d: Fixed()),)

    def __post_init__(self) -> None:
        if self.ratios is not None:
            ratios = checks.positives("ratios", self.ratios)
            fits = ratios.ndim == 1 and len(ratios) >= 2
            checks.require(fits, "ratios", self.ratios, "a weight for each arm")
            checks.set_fields(self, ratios=tuple(ratios.tolist()))
        if self.permuted is not None:
            size = checks.count("permuted", self.permuted, 2, limits.PATIENTS)
            checks.set_fields(self, permuted=size)
            if self.ratios is not None:
                _places_in_block(self.ratios, size)

    def describe(self, trial: Trial) -> str:
        shares = ":".join(f"{ratio:g}" for ratio in self.ratios or (1,) * trial.K)
        blocks = f", in permuted blocks of {self.permuted}" if self.permuted else ""
        return f"Patients are randomized in the fixed ratio {shares}{blocks}"

    def bind(self, design: Trial) -> Rule:
        ratios = self.ratios or (1.0,) * design.K
        allowed = f"a weight for each of the {design.K} arms"
        checks.require(len(ratios) == design.K, "ratios", ratios, allowed)
        if self.permuted:
            return _PermutedBlocks(design, _places_in_block(ratios, self.permuted))
        return _Fixed(design, np.array(ratios))

    def never_excludes(self, arms: int) -> bool:
        return arms == 1 or not self.permuted

    def treats_alike(self) -> bool:
        return self.ratios is None or len(set(self.ratios[1:])) == 1


class _Fixed(Rule):
    def __init__(self, design: Trial, ratios: np.ndarray) -> None:
        super().__init__(design)
        self.ratios = ratios[None, :]

    def probabilities(self, state: State) -> np.ndarray:
        return normalized(self.ratios, state.open).repeat(len(state.s), axis=0)

    def draw(self, state: State, dice: Dice) -> np.ndarray:
        return pick(normalized(self.ratios, state.open), *dice.fresh())


def _places_in_block(ratios: tuple[float, ...], size: int) -> np.ndarray:
    """Each arm's places in a block of this size."""
    places = size * np.array(ratios) / sum(ratios)
    shown = ":".join(f"{ratio:g}" for ratio in ratios)
    allowed = f"a block that the ratios {shown} divide into whole numbers of patients"
    whole = np.isclose(places, places.round(), rtol=1e-9, atol=0)
    checks.require(whole, "permuted", size, allowed)
    return places.round().astype(np.int64)


class _Start:
    """In each trial, the patients whom the arms had when the present run of blocks began."""

    def __init__(self, allocated: np.ndarray) -> None:
        self.allocated = allocated.copy()
        #: Trials that have just dropped an arm, and so begin again.
        self.new: np.ndarray | None = None

    def regrouped(self, stayed: np.ndarray, were_here: np.ndarray) -> "_Start":
        start = _Start(np.zeros((len(were_here), self.allocated.shape[1]), np.int32))
        start.allocated[were_here], start.new = self.allocated[stayed], ~were_here
        if self.new is not None:
            start.new[were_here] = self.new[stayed]
        return start


class _PermutedBlocks(Rule):
    """Blocks begin afresh after a burn-in, and whenever an arm opens or is dropped."""

    def __init__(self, design: Trial, places: np.ndarray) -> None:
        super().__init__(design)
        self.places = places

    def probabilities(self, state: State) -> np.ndarray:
        if np.count_nonzero(state.open) == 1:
            return normalized(np.ones(state.s.shape), state.open)
        since = np.subtract(state.allocated, self._start(state), dtype=np.int32)
        return normalized(_places_left(since, self.places * state.open), state.open)

    def _start(self, state: State) -> np.ndarray:
        if not state.followed or state.memory is None:
            return self._start_from_design(state)
        key = self, state.open.tobytes()
        if key not in state.memory:
            state.memory[key] = _Start(state.allocated)
        start = state.memory[key]
        if start.new is not None:
            start.allocated[start.new], start.new = state.allocated[start.new], None
        return start.allocated

    def _start_from_design(self, state: State) -> np.ndarray:
        """Where the counts are all that is known of a trial."""
        design, opens = self.design, np.array(self.design.opens)
        if (state.allocated.sum(axis=1) != state.t).any():
            raise ValueError("pending must be given by arm for permuted blocks; got one count")
        if design.K == 2:  # The first arm has every patient until the second opens.
            return np.maximum(design.burn_in, opens.max() - opens)
        if opens[state.open].any() or (~state.open & (opens <= state.t)).any():
            raise ValueError(
                "permuted blocks begin afresh when an arm opens or is dropped, and the counts "
                f"do not say where the block stands; got opens={design.opens}, or a dropped arm"
            )
        return np.full(design.K, design.burn_in)


@kernel
def _places_left(since: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Each arm's places in the present block, after the patients it has had `since` the first."""
    left, size = np.empty(since.shape), places.sum()
    for row in range(len(since)):
        patients = 0
        for k in range(len(places)):
            patients += since[row, k] * (places[k] > 0)
        blocks_begun = patients // size + 1
        for k in range(len(places)):
            left[row, k] = max(blocks_begun * places[k] - since[row, k], 0)
    return left
