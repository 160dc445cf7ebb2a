"""Graph questions about a set of lines."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from scuc.arrays import Bools, Ints


def islands(buses: int, ends: Ints) -> Ints:
    """The island of each bus, numbered from 0. `ends` has a row of two buses for each line."""
    graph = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(buses, buses))
    return connected_components(graph, directed=False)[1].astype(np.intp)


def bridges(buses: int, ends: Ints) -> Bools:
    """Which lines' loss splits an island. Tarjan's search, by line so that parallel circuits count."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(buses)]
    for line, (a, b) in enumerate(ends.tolist()):
        neighbours[a].append((b, line))
        neighbours[b].append((a, line))

    found = np.zeros(len(ends), dtype=bool)
    depth, reach = [-1] * buses, [0] * buses
    for root in range(buses):
        if depth[root] >= 0:
            continue
        depth[root] = 0
        path = [(root, -1, iter(neighbours[root]))]
        while path:
            bus, entry, unseen = path[-1]
            for other, line in unseen:
                if depth[other] < 0:
                    depth[other] = reach[other] = len(path)
                    path.append((other, line, iter(neighbours[other])))
                    break
                if line != entry:
                    reach[bus] = min(reach[bus], depth[other])
            else:
                path.pop()
                if path:
                    parent = path[-1][0]
                    reach[parent] = min(reach[parent], reach[bus])
                    found[entry] = reach[bus] > depth[parent]
    return found
