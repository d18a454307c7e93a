"""Smoothing the key model's second-by-second opinions."""

from itertools import pairwise

import numpy as np

from inkey.constants import Array
from inkey.hearing.partials import semitone_pairs
from inkey.judging import thresholds as t
from inkey.judging.notes import moving_sum
from inkey.keys import KEYS, SIGNATURES, folded


def key_log_probabilities(logits: Array, cents: float) -> Array:
    """The model's (steps, 24 tonics, 2 modes) at this tuning -> (steps, 24 keys)."""
    keys = np.logaddexp(*semitone_pairs(np.swapaxes(logits, 1, 2).astype(np.float64), cents)).reshape(-1, 24)
    keys -= keys.max(axis=1, keepdims=True)
    keys -= np.log(np.exp(keys).sum(axis=1, keepdims=True))
    return np.maximum(keys, -t.MOST_KEY_DOUBT)


def change_costs(cost: float) -> Array:
    """(from, to), in nats. Neighbouring keys cost more: the model wavers between them far oftener than songs move."""
    rise = (SIGNATURES[None, :] - SIGNATURES[:, None]) % 12
    return cost * np.where(np.isin(rise, (0, 5, 7)), 2.0, 1.0) * (1 - np.eye(len(KEYS)))


def viterbi(evidence: Array, costs: Array) -> Array:
    """The likeliest path through (steps, states) log-likelihoods."""
    best, came_from = evidence[0], np.zeros(evidence.shape, np.int8)
    into, states = np.ascontiguousarray(costs.T), np.arange(len(costs))
    for step in range(1, len(evidence)):
        arriving = best - into
        came_from[step] = chosen = arriving.argmax(axis=1)
        best = arriving[states, chosen] + evidence[step]
    path = np.full(len(evidence), best.argmax())
    for step in range(len(evidence) - 1, 0, -1):
        path[step - 1] = came_from[step, path[step]]
    return path


def _with_lifts() -> Array:
    costs = change_costs(t.KEY_CHANGE_COST)
    for key in KEYS:
        for rise, cost in t.KEY_LIFT_COSTS.items():
            costs[key.index, [key.transposed(rise).index, key.transposed(-rise).index]] = cost
    return costs


_COSTS = _with_lifts()


def key_path(evidence: Array) -> Array:
    path, edge = viterbi(evidence, _COSTS), t.SHORTEST_KEY_STEPS - 1
    if len(path) > 2 * edge:
        path[:edge], path[-edge:] = path[edge], path[-edge - 1]
    return path


def _rises(path: Array) -> Array:
    """In semitones, from the step before."""
    return folded(np.diff(path, prepend=path[0]))


def is_lifted(path: Array) -> bool:
    return bool(np.isin(np.abs(_rises(path)), list(t.KEY_LIFT_COSTS)).any())


def hurried(path: Array) -> Array:
    """The steps near two lifts the same way, as in a warm-up."""
    rises, width = _rises(path), 2 * t.AFTER_A_LIFT[0] + 1
    return moving_sum(np.abs(moving_sum(rises * (np.abs(rises) == 1), width)) > 1, width) > 0


def without_visits(path: Array) -> Array:
    """A few seconds away that lead straight back, or sink a semitone as the take ends, are only a chromatic chord.

    A moment in a third key is the path's cheap way to a neighbour, by a lift.
    """
    path, exempt = path.copy(), hurried(path)
    for first, end in pairwise([*(np.flatnonzero(np.diff(path)) + 1).tolist(), len(path)]):
        home = path[first - 1]
        leads_back = path[end] == home if end < len(path) else KEYS[home].transposed(-1).index == path[first]
        if end - first < (t.SHORTEST_VISIT_STEPS if leads_back and not exempt[first] else t.SHORTEST_STAY_STEPS):
            path[first:end] = home
    return path
