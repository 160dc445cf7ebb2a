"""A polynomial cost as a few chords, each close to the cost at the outputs that it spans."""

import math

import numpy as np

from cases.formats.instances.curves import NOISE_MW, Point
from scuc.arrays import Floats

TOLERANCE = 1e-3
"""The error allowed at an output, as a share of the cost there."""
MOST_PIECES = 500
_SAMPLES = 64
_AIM = 0.99 * TOLERANCE
"""The error can be a little larger between the samples of a chord."""
_EVEN, _NEAR_ZERO = np.linspace(0, 1, 200), np.geomspace(1e-12, 1, 300)


def chords(coefficients: list[float], low: float, high: float) -> list[Point]:
    """Points of the polynomial from `low` to `high` MW. They are evenly spaced where that takes no more of them."""
    if high - low <= NOISE_MW:
        return [(high, float(np.polyval(coefficients, high)))]
    mw = _breaks(coefficients, low, high) if any(coefficients[:-2]) else np.array([low, high])
    return list(zip(mw.tolist(), np.polyval(coefficients, mw).tolist(), strict=True))


def error(coefficients: list[float], points: list[Point]) -> float:
    """The most by which the curve through `points` is off, as a share of the cost at the same output."""
    mw, cost = np.array(points).T
    at = np.interp(np.arange(_SAMPLES * (len(mw) - 1) + 1) / _SAMPLES, np.arange(len(mw)), mw)
    off = np.abs(np.interp(at, mw, cost) - np.polyval(coefficients, at))
    return float((off / _yardstick(coefficients, at)).max())


def _yardstick(coefficients: list[float], mw: Floats) -> Floats:
    """The size of the cost. No chord is within a share of nothing, so it is at least that of a very small output."""
    small_mw = min(1.0, (mw[-1] - mw[0]) / 100)
    least = float(np.polyval(np.abs([*coefficients[:-1], 0.0]), small_mw))
    return np.asarray(np.maximum(np.abs(np.polyval(coefficients, mw)), max(least, 1e-12)))


def _breaks(coefficients: list[float], low: float, high: float) -> Floats:
    """A chord of width w is off by w² f''/8, which gives the chords needed for each MW. Each takes an equal part."""
    grid = np.concatenate([low + (high - low) * _EVEN, low * _NEAR_ZERO, high * _NEAR_ZERO])
    grid = np.unique(grid.clip(low, high))
    bend = np.abs(np.polyval(np.polyder(np.array(coefficients), 2), grid))
    per_mw = np.sqrt(bend / (8 * _AIM * _yardstick(coefficients, grid)))
    needed = np.concatenate([[0.0], np.cumsum(np.diff(grid) * (per_mw[1:] + per_mw[:-1]) / 2)])
    pieces = min(max(int(needed[-1]), 1), MOST_PIECES)
    while True:
        graded = np.interp(np.linspace(0, needed[-1], pieces + 1)[1:-1], needed, grid)
        for mw in (np.linspace(low, high, pieces + 1), np.unique([low, *graded, high])):
            if error(coefficients, list(zip(mw, np.polyval(coefficients, mw), strict=True))) <= _AIM:
                return mw
        if pieces == MOST_PIECES:
            return mw
        pieces = min(math.ceil(1.03 * pieces), MOST_PIECES)
