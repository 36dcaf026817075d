"""One model out of the many that the chains visited."""

from collections import defaultdict

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from crossvar.arrays import Array
from crossvar.models.search.layout import Layout


def threshold_clusters(layout: Layout, probabilities: Array, threshold: float) -> Array:
    """A cluster number per slot, such that every pair in a cluster passes the threshold.

    Pairs that pass need not be transitive, so they are joined by complete linkage.
    """
    by_family = defaultdict(list)
    for row, (first, _) in enumerate(layout.pairs, start=layout.first_pair):
        by_family[layout.slots[first].family].append(row)
    clusters = np.arange(len(layout.slots))
    for rows in by_family.values():
        members = np.unique(layout.pairs[np.array(rows) - layout.first_pair])
        tree = linkage(np.clip(1 - probabilities[rows], 0, 1), method="complete")
        found = fcluster(tree, np.nextafter(1 - threshold, 0), criterion="distance")
        clusters[members] = members[(found[:, None] == found).argmax(axis=1)]
    return clusters


def threshold_model(layout: Layout, probabilities: Array, threshold: float) -> Array:
    restricted = probabilities > threshold
    ends = threshold_clusters(layout, probabilities, threshold)[layout.pairs]
    restricted[layout.first_pair :] = ends[:, 0] == ends[:, 1]
    return restricted


def modal_model(draws: Array, probabilities: Array) -> tuple[Array, int]:
    """The model drawn most often, and how often; among equals, the nearest to the probabilities."""
    if not draws.shape[1]:
        return np.zeros(0, dtype=bool), len(draws)
    packed = np.packbits(draws, axis=1)
    _, first, counts = np.unique(packed, axis=0, return_index=True, return_counts=True)
    leaders = first[counts == counts.max()]
    best = min(leaders, key=lambda draw: np.abs(draws[draw] - probabilities).sum())
    return draws[best].astype(bool), int(counts.max())
