"""Building one frame's assignment, and reading from its solution how near the alternatives came."""

import numpy as np

from kinetrace.data.compiled import subroutine, wide
from kinetrace.methods.auto.link.records import Association, Front, Graph
from kinetrace.solvers.assignment import solve


@subroutine
def add_row(front: Front, association: Association, slot: int) -> None:
    """Put a head into the association, once. Rows are filled with edges in the order that they were added."""
    cursor, head = front.cursor[0], front.heads[slot]
    if head.row < 0:
        head.row, association.head_of[cursor.rows] = cursor.rows, slot
        cursor.rows += 1


@subroutine
def add_column(graph: Graph, front: Front, association: Association, j: int, unmatched: float) -> None:
    """Put a node into the association, and with it the head that it now follows."""
    cursor, node = front.cursor[0], graph.nodes[j]
    node.column, association.node_of[cursor.columns], association.unmatched[cursor.columns] = (
        cursor.columns,
        j,
        unmatched,
    )
    cursor.columns += 1
    if node.prev >= 0:
        add_row(front, association, wide(graph.nodes[node.prev].slot))


@subroutine
def add_edge(association: Association, row: int, column: int, gain: float) -> None:
    """Add an edge to the row that is being filled."""
    edge = association.starts[row + 1]
    association.columns[edge], association.gains[edge], association.starts[row + 1] = (
        column,
        gain - association.unmatched[column],
        edge + 1,
    )


@subroutine
def chosen_node(association: Association, row: int) -> int:
    """The node that the solution gives to a row, or -1."""
    edge = association.matching.edge[row]
    return association.node_of[association.columns[edge]] if edge >= 0 else -1


@subroutine
def _doubt(graph: Graph, j: int, margin: float, rival: int) -> None:
    node = graph.nodes[j]
    if margin < node.margin:
        node.margin, node.rival = margin, rival


@subroutine
def associate(graph: Graph, front: Front, association: Association) -> None:
    """Solve, and note on each matched node the least that an exchange with one other row would lose."""
    cursor, starts, columns, gains = front.cursor[0], association.starts, association.columns, association.gains
    solve(starts, columns, gains, cursor.rows, cursor.columns, association.matching)
    edge_of, owner = association.matching.edge, association.matching.owner
    for row in range(cursor.rows):
        own, i = edge_of[row], front.heads[association.head_of[row]].node
        if own >= 0 and graph.nodes[chosen_node(association, row)].prev != i:  # the old link's margin no longer applies
            graph.nodes[chosen_node(association, row)].margin = np.inf
    for row in range(cursor.rows):
        own, i = edge_of[row], front.heads[association.head_of[row]].node
        for edge in range(starts[row], starts[row + 1]):
            other = owner[columns[edge]]
            if edge == own or not gains[edge] > 0:
                continue
            loss, rival = (gains[own] if own >= 0 else 0.0) - gains[edge], -1
            if other >= 0:
                loss += gains[edge_of[other]]
                for back in range(starts[other], starts[other + 1]):
                    if own >= 0 and columns[back] == columns[own] and gains[back] > 0:
                        loss, rival = loss - gains[back], front.heads[association.head_of[other]].node
                _doubt(graph, association.node_of[columns[edge]], loss, i)
            if own >= 0:
                _doubt(graph, chosen_node(association, row), loss, rival)


@subroutine
def clear(graph: Graph, front: Front, association: Association) -> None:
    """Empty the association."""
    cursor = front.cursor[0]
    for row in range(cursor.rows):
        front.heads[association.head_of[row]].row = -1
    for column in range(cursor.columns):
        graph.nodes[association.node_of[column]].column = -1
    cursor.rows = cursor.columns = 0
