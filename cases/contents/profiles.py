"""Hourly energy and power profiles, from 5-minute values or from each other. Time is the first axis."""

from collections.abc import Callable
from functools import cache

import numpy as np

from scuc.arrays import STEPS_PER_HOUR, Floats, interpolate

Join = Callable[[Floats, Floats], Floats]

# The fit's Hessian, scaled by its row sums, has eigenvalues from 1/3 to 1: with this step every round halves the error.
_STEP = 1.5
_ROUNDS = 45


def mean(a: Floats, b: Floats) -> Floats:
    return (a + b) / 2


def hourly_means(values: Floats) -> Floats:
    """The first value, then for each hour the mean of :05 to :60."""
    return np.concatenate(
        [values[:1], values[1:].reshape(len(values) // STEPS_PER_HOUR, STEPS_PER_HOUR, *values.shape[1:]).mean(axis=1)]
    )


def energy_from_power(power: Floats) -> Floats:
    return np.concatenate([power[:1], mean(power[:-1], power[1:])])


def power_from_energy(energy: Floats, join: Join = mean) -> Floats:
    """Each point joins the hours on its two sides; the first and the last have only one."""
    return np.concatenate([energy[1:2], join(energy[1:-1], energy[2:]), energy[-1:]])


@cache
def _basis(hours: int) -> Floats:
    """Steps 1..12H by points 0..H: the weights of linear interpolation."""
    return interpolate(np.eye(hours + 1))[1:]


def fit_power(values: Floats, first: Floats) -> Floats:
    """The least-squares piecewise linear fit, at hours 0..H, to each column of 5-minute `values` at steps 0..12H.

    It starts at `first`, has the same sum over the steps, and stays at or below the column's peak, and at or above 0 if
    the column does. Where `first` leaves no way to have both, the bounds win over the sum.
    """
    basis = _basis(len(values) // STEPS_PER_HOUR)
    free, target = basis[:, 1:], values[1:] - basis[:, :1] * first
    hessian, pull, weight, total = free.T @ free, free.T @ target, free.sum(axis=0), target.sum(axis=0)
    high = values.max(axis=0)
    out_of_reach = -10 * np.maximum(np.abs(values).max(axis=0), np.abs(first))
    low = np.where(values.min(axis=0) >= 0, 0.0, out_of_reach)

    fit, lift = np.linalg.solve(hessian, pull), np.linalg.solve(hessian, weight)
    fit += np.outer(lift, (total - weight @ fit) / (weight @ lift))

    bound = ((fit < low) | (fit > high)).any(axis=0)
    if bound.any():
        x, pull, total, low, high = fit[:, bound], pull[:, bound], total[bound], low[bound], high[bound]
        for _ in range(_ROUNDS):
            x = _project(x - _STEP * (hessian @ x - pull) / weight[:, None], weight, total, low, high)
        fit[:, bound] = x
    return np.vstack([first, fit])


def _project(x: Floats, weight: Floats, total: Floats, low: Floats, high: Floats) -> Floats:
    """Shifts each column so that, clipped to its bounds, its weighted sum is `total`."""
    # That sum is piecewise linear in the shift, with a kink wherever a point leaves one bound or meets the other.
    kinks = np.concatenate([low - x, high - x])
    order, column = np.argsort(kinks, axis=0, kind="stable"), np.arange(x.shape[1])
    kinks = kinks[order, column]
    slopes = np.concatenate([weight, -weight])[order].cumsum(axis=0)[:-1]
    sums = np.vstack([low * weight.sum(), slopes * np.diff(kinks, axis=0)]).cumsum(axis=0)
    piece = np.clip((sums <= total).sum(axis=0) - 1, 0, len(slopes) - 1)
    shift = kinks[piece, column] + (total - sums[piece, column]) / np.maximum(slopes[piece, column], weight.min())
    return np.asarray(np.clip(x + shift, low, high))
