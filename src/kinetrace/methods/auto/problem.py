"""Building one frame's assignment, and reading from its solution how near the alternatives came."""

import numpy as np

from kinetrace.data.compiled import subroutine, wide
from kinetrace.methods.auto.records import Front, Problem, World
from kinetrace.solvers.assignment import solve


@subroutine
def add_row(front: Front, problem: Problem, slot: int) -> None:
    """Put a head into the problem, once. Rows are filled with edges in the order that they were added."""
    cursor, head = front.cursor[0], front.heads[slot]
    if head.row < 0:
        head.row, problem.head_of[cursor.rows] = cursor.rows, slot
        cursor.rows += 1


@subroutine
def add_column(world: World, front: Front, problem: Problem, j: int, reserve: float) -> None:
    """Put a node into the problem, and with it the head that it now follows."""
    cursor, node = front.cursor[0], world.nodes[j]
    node.column, problem.node_of[cursor.columns], problem.reserve[cursor.columns] = cursor.columns, j, reserve
    cursor.columns += 1
    if node.prev >= 0:
        add_row(front, problem, wide(world.nodes[node.prev].slot))


@subroutine
def add_edge(problem: Problem, row: int, column: int, gain: float) -> None:
    """Add an edge to the row that is being filled."""
    edge = problem.starts[row + 1]
    problem.columns[edge], problem.gains[edge], problem.starts[row + 1] = (
        column,
        gain - problem.reserve[column],
        edge + 1,
    )


@subroutine
def chosen_node(problem: Problem, row: int) -> int:
    """The node that the solution gives to a row, or -1."""
    edge = problem.matching.edge[row]
    return problem.node_of[problem.columns[edge]] if edge >= 0 else -1


@subroutine
def _doubt(world: World, j: int, margin: float, rival: int) -> None:
    node = world.nodes[j]
    if margin < node.margin:
        node.margin, node.rival = margin, rival


@subroutine
def settle(world: World, front: Front, problem: Problem) -> None:
    """Solve, and note on each matched node the least that an exchange with one other row would lose."""
    cursor, starts, columns, gains = front.cursor[0], problem.starts, problem.columns, problem.gains
    solve(starts, columns, gains, cursor.rows, cursor.columns, problem.matching)
    edge_of, owner = problem.matching.edge, problem.matching.owner
    for row in range(cursor.rows):
        own, i = edge_of[row], front.heads[problem.head_of[row]].node
        if own >= 0 and world.nodes[chosen_node(problem, row)].prev != i:  # the old link's margin no longer applies
            world.nodes[chosen_node(problem, row)].margin = np.inf
    for row in range(cursor.rows):
        own, i = edge_of[row], front.heads[problem.head_of[row]].node
        for edge in range(starts[row], starts[row + 1]):
            other = owner[columns[edge]]
            if edge == own or not gains[edge] > 0:
                continue
            loss, rival = (gains[own] if own >= 0 else 0.0) - gains[edge], -1
            if other >= 0:
                loss += gains[edge_of[other]]
                for back in range(starts[other], starts[other + 1]):
                    if own >= 0 and columns[back] == columns[own] and gains[back] > 0:
                        loss, rival = loss - gains[back], front.heads[problem.head_of[other]].node
                _doubt(world, problem.node_of[columns[edge]], loss, i)
            if own >= 0:
                _doubt(world, chosen_node(problem, row), loss, rival)


@subroutine
def clear(world: World, front: Front, problem: Problem) -> None:
    """Empty the problem."""
    cursor = front.cursor[0]
    for row in range(cursor.rows):
        front.heads[problem.head_of[row]].row = -1
    for column in range(cursor.columns):
        world.nodes[problem.node_of[column]].column = -1
    cursor.rows = cursor.columns = 0
