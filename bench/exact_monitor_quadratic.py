"""Small convex quadratic programmes, by the dual active-set method of Goldfarb and Idnani."""

from typing import NamedTuple

import numpy as np
from numba import njit

# Nothing here allocates, and counting references to the arrays would take most of the time.
compiled = njit(cache=True, error_model="numpy", _nrt=False)

_TOLERANCE = 1e-9
_TERMS = 4


class Programme(NamedTuple):
    """Minimise x'(square)x + 2 linear'x with x[0] = 0, where each row's sum is at least `least`."""

    square: np.ndarray
    linear: np.ndarray
    terms: np.ndarray  # [row, term], a variable
    factors: np.ndarray  # [row, term]
    least: np.ndarray  # [row]
    x: np.ndarray
    # Room to work in.
    inverse: np.ndarray  # of `square`, within the active rows
    duals: np.ndarray  # [active row, variable], how its price answers a push on the variable
    prices: np.ndarray
    rates: np.ndarray
    step: np.ndarray


def programme_for(variables, rows):
    square, inverse, duals = np.zeros((3, variables, variables))
    linear, x, prices, rates, step = np.zeros((5, variables))
    limits = (np.zeros((rows, _TERMS), dtype=np.int64), np.zeros((rows, _TERMS)), np.zeros(rows))
    return Programme(square, linear, *limits, x, inverse, duals, prices, rates, step)


@compiled
def minimise(q, first_coupled, n, rows, value, cutoff):
    """Adds the minimum to `value`. That only rises on the way, so it stops at `cutoff`.

    The variables before `first_coupled` have no terms but their own squares.
    """
    value += _minimise_freely(q, first_coupled, n)
    active, row, lacking, price, free_curvature = np.int64(0), np.int64(0), 0.0, 0.0, 0.0
    while value < cutoff:
        if lacking <= 0:
            for each in range(rows):
                short = q.least[each] - _sum(q, each, q.x)
                if short > lacking:
                    row, lacking, price = each, short, 0.0
            if lacking <= _TOLERANCE:
                break
            free_curvature = 0.0
            for term in range(_TERMS):
                i = q.terms[row, term]
                free_curvature += 1 / q.square[i, i] if i else 0.0
        for i in range(n):
            q.step[i] = _sum(q, row, q.inverse[i])
        curvature = _sum(q, row, q.step)
        # Otherwise the row follows from the active ones, and only the prices can move.
        is_new = curvature > _TOLERANCE * free_curvature
        length, leaving = lacking / curvature if is_new else np.inf, -1
        for k in range(active):
            q.rates[k] = _sum(q, row, q.duals[k])
            if q.rates[k] > _TOLERANCE and q.prices[k] / q.rates[k] < length:
                length, leaving = q.prices[k] / q.rates[k], k
        if length == np.inf:
            return length
        if is_new:
            for i in range(n):
                q.x[i] += length * q.step[i]
            value += length * curvature * (length + 2 * price)
            lacking -= length * curvature
        price += length
        for k in range(active):
            q.prices[k] -= length * q.rates[k]
        if leaving < 0:
            _activate(q, n, active, curvature)
            q.prices[active], active, lacking = price, active + 1, 0.0
        else:
            _release(q, n, active, leaving)
            active -= 1
    return value


@compiled
def _sum(q, row, values):
    total = 0.0
    for term in range(_TERMS):
        total += q.factors[row, term] * values[q.terms[row, term]]
    return total


@compiled
def _minimise_freely(q, first, n):
    for i in range(n):
        q.x[i] = 0.0
        for j in range(n):
            q.inverse[i, j] = q.square[i, j] if i >= first and j >= first else 0.0
        if 0 < i < first:
            q.inverse[i, i] = 1 / q.square[i, i]
    for k in range(first, n):
        pivot, q.inverse[k, k] = 1 / q.inverse[k, k], 1.0
        for j in range(first, n):
            q.inverse[k, j] *= pivot
        for i in range(first, n):
            if i != k:
                factor, q.inverse[i, k] = q.inverse[i, k], 0.0
                for j in range(first, n):
                    q.inverse[i, j] -= factor * q.inverse[k, j]
    value = 0.0
    for i in range(first, n):
        for j in range(first, n):
            q.x[i] -= q.inverse[i, j] * q.linear[j]
        value += q.linear[i] * q.x[i]
    return value


@compiled
def _activate(q, n, active, curvature):
    for j in range(n):
        q.duals[active, j] = q.step[j] / curvature
    for i in range(n):
        for j in range(n if q.step[i] else 0):
            q.inverse[i, j] -= q.step[i] * q.duals[active, j]
    for k in range(active):
        for j in range(n):
            q.duals[k, j] -= q.rates[k] * q.duals[active, j]


@compiled
def _release(q, n, active, leaving):
    """The last active row takes the place of the one that leaves."""
    size, gone = 0.0, q.duals[leaving]
    for i in range(n):
        q.step[i] = 0.0
        for j in range(n):
            q.step[i] += q.square[i, j] * gone[j]
        size += q.step[i] * gone[i]
    for k in range(active):
        if k != leaving:
            share = 0.0
            for j in range(n):
                share += q.duals[k, j] * q.step[j] / size
            for j in range(n):
                q.duals[k, j] -= share * gone[j]
    for i in range(n):
        for j in range(n):
            q.inverse[i, j] += gone[i] * gone[j] / size
    for j in range(n):
        gone[j] = q.duals[active - 1, j]
    q.prices[leaving] = q.prices[active - 1]
