"""Random numbers that are a function of the seed, the trial's number and a counter.

No generator carries a state, so results depend neither on the number of threads nor on how
trials are batched, and two policies given one seed meet the same patients. The mixing function
is that of the SplitMix64 generator.
"""

from typing import Any

import numpy as np

from . import checks
from .elementary import log
from .kernels import inline_kernel, kernel

#: Patient t owns the counters from t * PER_PATIENT. The first decides the outcome, and the second
#: whether it goes missing. Each use of chance by a policy then takes the next PER_USE.
PER_PATIENT = 2**32
PER_USE = 2**10

#: Streams that one seed keeps apart.
TRIALS, CALIBRATION, RERANDOMIZATION, BOOTSTRAP, LOOK_AHEAD, INTERVAL, SHUFFLE, NULLS = range(8)


def substream(stream: int, number: int) -> int:
    """A further stream, apart from all the others, for each number from 0."""
    return stream + 100 * (number + 1)


def check_seed(seed: Any) -> int:
    """A checked seed; for None, a fresh one that can be reported and used again."""
    if seed is None:
        return int(np.random.default_rng().integers(2**32))
    return checks.count("seed", seed, 0)


def trial_keys(seed: int, stream: int, first: int, last: int) -> np.ndarray:
    """The keys of trials `first` to `last` - 1."""
    root = np.random.SeedSequence(seed, spawn_key=(stream,)).generate_state(1, np.uint64)[0]
    return _keys(root, first, last)


@inline_kernel
def bits(key: np.uint64, counter: int) -> np.uint64:
    """64 random bits."""
    z = key + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline_kernel
def uniform(key: np.uint64, counter: int) -> float:
    """A draw from [0, 1)."""
    return np.int64(bits(key, counter) >> np.uint64(11)) * 2.0**-53


@inline_kernel
def exponential(key: np.uint64, counter: int) -> float:
    """An exponential draw of mean 1."""
    return -log(1.0 - uniform(key, counter))


@kernel
def _keys(root: np.uint64, first: int, last: int) -> np.ndarray:
    keys = np.empty(last - first, np.uint64)
    for i in range(first, last):
        keys[i - first] = bits(root, i)
    return keys
