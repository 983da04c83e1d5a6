"""log and exp, written so that a loop can do several at once in vector instructions.

Those of the C library are called one number at a time, and take four times as long. Both of these
split off a power of two, which a float keeps in its top bits, and sum a short series for the rest.
They are right to 1 part in 10^13. Their plain twins are `math.log` and `math.exp`.
"""

import math

import numpy as np

from .kernels import inline_kernel, kernel

_LOG_2 = math.log(2)
#: A float's power of two is stored above its lowest 52 bits, with 1,023 added.
_SHIFT, _BIAS = 52, 1_023
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
#: Below this, an exponential is too small for a float.
_LEAST = -700.0


@inline_kernel
def log(x: float) -> float:
    """For x = 2^n m, with m within a factor √2 of 1, it is n log 2 + log m. log 0 is −709."""
    bits = np.float64(x).view(np.int64)
    n = (bits - _BITS_OF_ROOT_HALF) >> _SHIFT
    m = np.int64(bits - (n << _SHIFT)).view(np.float64)
    # log m = 2 (z + z³/3 + z⁵/5 + ...)
    z, series = (m - 1) / (m + 1), 0.0
    for odd in range(15, 0, -2):
        series = 1 / odd + z * z * series
    return float(np.int32(n) * _LOG_2 + 2 * z * series)


@inline_kernel
def exp(x: float) -> float:
    """For x = n log 2 + r, with n whole and r small, it is 2^n exp r. x must be below 700."""
    n = np.rint(x * (1 / _LOG_2))
    # exp r = 1 + r (1 + r/2 (1 + r/3 (1 + ...)))
    r, series = x - n * _LOG_2, 1.0
    for term in range(11, 0, -1):
        series = 1 + r * (1 / term) * series
    power_of_two = np.int64((np.int32(n) + _BIAS) << _SHIFT).view(np.float64)
    return float(series * power_of_two) if x > _LEAST else 0.0


@kernel
def powers(x: np.ndarray, exponent: float) -> np.ndarray:
    """x ** exponent, for a flat array of numbers above 0 and up to 1."""
    result = np.empty(len(x))
    for i in range(len(x)):  # As one loop, these two would be slower.
        result[i] = exponent * log(x[i])
    for i in range(len(x)):
        result[i] = exp(result[i])
    return result
