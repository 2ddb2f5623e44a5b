"""Maximum-gain matching on a sparse bipartite graph, by shortest augmenting paths.

A search only visits the connected component of its row, so the cost follows the ambiguity and not the size.
"""

from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import lean_kernel, subroutine
from kinetrace.data.geometry import Floats, Ints

_UNSEEN, _OPEN, _DONE = 0, 1, 2


class Matching(NamedTuple):
    """A solution with its dual prices, in arrays that a caller may reuse from one problem to the next."""

    edge: Ints  # by row: the chosen edge, or -1
    owner: Ints  # by column: the chosen row, or -1
    row_price: Floats
    column_price: Floats  # row_price + column_price >= gain on every edge, with equality on chosen ones
    distance: Floats
    came_by: Ints
    came_from: Ints
    status: Ints
    touched: Ints


def workspace(n_rows: int, n_columns: int) -> Matching:
    """Room for problems of up to this size."""
    edge, by_column = np.empty(n_rows, np.int64), np.empty((5, n_columns), np.int64)
    return Matching(edge, by_column[0], np.empty(n_rows), np.empty(n_columns), np.empty(n_columns), *by_column[1:])


def match(rows: Ints, columns: Ints, gains: Floats, n_rows: int, n_columns: int) -> Ints:
    """Each row's column in the matching of greatest total gain, or -1.

    Edges whose gain is not positive and finite are never used. Ties are settled by the order of the edges.
    """
    order = np.argsort(rows, kind="stable")
    starts = np.searchsorted(rows[order], np.arange(n_rows + 1))
    sorted_columns, solution = columns[order].astype(np.int64), workspace(n_rows, n_columns)
    solve(starts, sorted_columns, gains[order].astype(np.float64), n_rows, n_columns, solution)
    return np.append(sorted_columns, -1)[solution.edge]


def match_dense(gains: Floats) -> Ints:
    """:func:`match` for a full matrix of gains."""
    rows, columns = np.nonzero(gains > 0)
    return match(rows, columns, gains[rows, columns], *gains.shape)


@lean_kernel
def solve(starts: Ints, columns: Ints, gains: Floats, n_rows: int, n_columns: int, out: Matching) -> None:
    """Match into ``out``. Row r has the edges from ``starts[r]`` up to ``starts[r + 1]``."""
    edge, owner, row_price, column_price, distance, came_by, came_from, status, touched = out
    for column in range(n_columns):
        owner[column], column_price[column], status[column] = -1, 0.0, _UNSEEN
    for root in range(n_rows):
        edge[root], row_price[root] = -1, 0.0
        row, reached, n_touched = root, 0.0, 0
        give_up_at, quitter = np.inf, root  # any row on the path may go unmatched instead
        while True:
            if reached + row_price[row] < give_up_at:
                give_up_at, quitter = reached + row_price[row], row
            for e in range(starts[row], starts[row + 1]):
                column = columns[e]
                if not 0.0 < gains[e] < np.inf or status[column] == _DONE:
                    continue
                through = reached + row_price[row] + column_price[column] - gains[e]
                if status[column] == _UNSEEN:
                    status[column], distance[column], touched[n_touched] = _OPEN, np.inf, column
                    n_touched += 1
                if through < distance[column]:
                    distance[column], came_by[column], came_from[column] = through, e, row
            reached, end = give_up_at, -1
            for k in range(n_touched):
                if status[touched[k]] == _OPEN and distance[touched[k]] < reached:
                    reached, end = distance[touched[k]], touched[k]
            if end < 0 or owner[end] < 0:
                break
            status[end], row = _DONE, owner[end]

        row_price[root] -= reached
        for k in range(n_touched):
            column = touched[k]
            settled = reached - distance[column] if status[column] == _DONE else 0.0
            row_price[owner[column] if settled else root] -= settled
            column_price[column] += settled
            status[column] = _UNSEEN
        _augment(columns, out, end, quitter)


@subroutine
def _augment(columns: Ints, out: Matching, end: int, quitter: int) -> None:
    """Shift the rows along the path to column ``end``; without one, along the path to the row that gives up."""
    edge = out.edge
    if end < 0:
        end, edge[quitter] = (columns[edge[quitter]] if edge[quitter] >= 0 else -1), -1
    while end >= 0:
        row = out.came_from[end]
        released = columns[edge[row]] if edge[row] >= 0 else -1
        out.owner[end], edge[row] = row, out.came_by[end]
        end = released
