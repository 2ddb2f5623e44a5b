from itertools import combinations, product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from kinetrace.solvers.branching import BRANCH, ENDS, LINK, propagate


def by_enumeration(ends, links, branches, maturing, young):
    """The chances of the links and of the branchings, summed over every choice and phase of every node."""
    source, target = links["source"], links["target"]
    options = [
        [(), *((e,) for e in np.flatnonzero(source == n))]
        + [(b["first"], b["second"], k) for k, b in enumerate(branches) if source[b["first"]] == n]
        for n in range(len(ends))
    ]
    sums, total = np.zeros(len(links) + len(branches)), 0
    for choice in product(*options):
        reached = [target[e] for option in choice for e in option[:2]]
        if len(set(reached)) < len(reached):
            continue
        for mature in product([0, 1], repeat=len(ends)):
            weight = 1.0
            for n, option in enumerate(choice):
                if n not in reached:
                    weight *= ends["birth"][n] * (young, 1 - young)[mature[n]] if option else ends["alone"][n] / 2
                elif not option:
                    weight *= ends["death"][n]
                if len(option) == 1:
                    stays = [[1 - maturing, maturing], [0, 1]][mature[n]][mature[target[option[0]]]]
                    weight *= links["weight"][option[0]] * stays
                elif option:
                    weight *= (
                        branches["weight"][option[2]] * mature[n] * (not any(mature[target[e]] for e in option[:2]))
                    )
            total += weight
            sums[[option[0] if len(option) == 1 else len(links) + option[2] for option in choice if option]] += weight
    return sums / total


@given(st.integers(0, 2**32), st.integers(2, 6))
def test_the_chances_are_exact_where_the_candidates_have_no_loop(seed, count):
    rng = np.random.default_rng(seed)
    rank = rng.permutation(count)
    pairs = sorted(tuple(sorted(rank[[n, rng.integers(n)]])) for n in range(1, count))
    links, ends = np.zeros(len(pairs), LINK), np.zeros(count, ENDS)
    links["source"], links["target"] = np.transpose(pairs)
    forks = [(a, b) for a, b in combinations(range(len(pairs)), 2) if pairs[a][0] == pairs[b][0]]
    branches = np.array([(a, b, 0, 0) for a, b in forks], BRANCH)
    for records, name in (links, "weight"), (branches, "weight"), (ends, "birth"), (ends, "death"), (ends, "alone"):
        records[name] = rng.lognormal(0, 2, len(records))
    propagate(ends, links, branches, 0.3, 0.4, 2 * count + 2)
    found = np.append(links["chance"], branches["chance"])
    np.testing.assert_allclose(found, by_enumeration(ends, links, branches, 0.3, 0.4), rtol=1e-6)
