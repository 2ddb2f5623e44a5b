"""The generalised linear assignment (Dicle, Sznaier and Camps 2013, Eq. 2): no row or column has to be matched.

It is a maximum-weight matching, which ``assignment.match`` solves exactly. This is the paper's approximation, the
softassign of Gold and Rangarajan, with the same arguments and result.
"""

import numpy as np

from kinetrace.data.geometry import Floats, Ints

MOST_STEPS = 100
COOLING = 1.3
BALANCING_ROUNDS = 10
DECIDED = 0.9


def softassign(rows: Ints, columns: Ints, gains: Floats, n_rows: int, n_columns: int) -> Ints:
    """Each row's column, or -1. Edges whose gain is not positive and finite are never used."""
    useful = (gains > 0) & (gains < np.inf)
    rows, columns, gains = rows[useful], columns[useful], gains[useful]
    chosen = np.full(n_rows, -1)
    if not len(gains):
        return chosen
    order = np.argsort(-anneal(rows, columns, gains)[0], kind="stable")
    rows, columns = rows[order], columns[order]
    while len(rows):  # round: an edge that leads both its row and its column is taken
        leads = np.intersect1d(np.unique(rows, return_index=True)[1], np.unique(columns, return_index=True)[1])
        chosen[rows[leads]] = columns[leads]
        free = (chosen[rows] < 0) & ~np.isin(columns, columns[leads])
        rows, columns = rows[free], columns[free]
    return chosen


def anneal(rows: Ints, columns: Ints, gains: Floats) -> tuple[Floats, int]:
    """Each edge's share X = exp(beta (gain - row price - column price)) as beta rises, and the steps taken."""
    row, column = np.unique(rows, return_inverse=True)[1], np.unique(columns, return_inverse=True)[1]
    gains, column_price = gains / gains.max(), np.zeros(column.max() + 1)
    for step in range(1, MOST_STEPS + 1):
        beta = COOLING**step
        for _ in range(BALANCING_ROUNDS):
            row_price = _prices(row, gains - column_price[column], beta)
            column_price = _prices(column, gains - row_price[row], beta)
        share = np.exp(beta * (gains - row_price[row] - column_price[column]))
        if np.all((share > DECIDED) | (share < 1 - DECIDED)):
            break
    return share, step


def _prices(line: Ints, gains: Floats, beta: float) -> Floats:
    """What makes the shares of each row or column sum to 1, counting a slack entry whose gain is zero."""
    total = np.zeros(line.max() + 1)
    np.logaddexp.at(total, line, beta * gains)
    return total / beta
