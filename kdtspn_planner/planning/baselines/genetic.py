"""The genetic operators of Table I. Each works on a whole population at once."""

import numpy as np

from kdtspn_planner.geometry.arrays import Bools, Floats, Ints


def tournament_selection(costs: Floats, size: int, random: np.random.Generator) -> Ints:
    """One winner for each place in the population."""
    candidates = random.integers(len(costs), size=(len(costs), size))
    return np.asarray(candidates[np.arange(len(costs)), costs[candidates].argmin(axis=1)])


def order_based_crossover(first: Ints, second: Ints, picked: Bools) -> Ints:
    """OX2 (Syswerda): `first`, with the genes at the `picked` places of `second` in its order."""
    is_moved = np.zeros_like(picked)
    np.put_along_axis(is_moved, second, picked, axis=1)
    child = first.copy()
    child[np.take_along_axis(is_moved, first, axis=1)] = second[picked]
    return child


def simple_inversion(genes: Ints, starts: Ints, ends: Ints) -> Ints:
    """Each row with its places from start to end reversed."""
    place, starts, ends = np.arange(genes.shape[1]), starts[:, None], ends[:, None]
    sources = np.where((starts <= place) & (place <= ends), starts + ends - place, place)
    return np.take_along_axis(genes, sources, axis=1)
