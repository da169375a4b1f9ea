"""An outbreak as a Markov chain: one random history, and the probabilities of them all.

``rates(u)`` gives the rate of each kind of event in the state u, and row k of `changes` is what event k
adds to the state.
"""

import numpy as np

from episupport.methods.kinds import Function, Matrix, Values


def gillespie(
    rates: "Function", changes: "Matrix", u0: "Values", times: "Values", rng: "np.random.Generator"
) -> np.ndarray:
    """One random run from u0 at times[0], by Gillespie's direct method: a row for each time (chapter 19).

    >>> gillespie(lambda u: [u[0]], [[-1, 1]], [5, 0], [0, 100], np.random.default_rng(0))
    array([[5, 0],
           [0, 5]])
    """
    t, u = times[0], np.array(u0)
    states: list[np.ndarray] = []
    while True:
        running_total = np.cumsum(rates(u))
        total, wait = running_total[-1], rng.standard_exponential()
        if not 0 <= total < np.inf or np.min(rates(u)) < 0:
            raise ValueError(f"Rates must be finite and not negative, but in the state {u} are {rates(u)}.")
        t = t + wait / total if total > 0 else np.inf
        while times[len(states)] <= t:  # the state stays as it is until the event
            states.append(u)
            if len(states) == len(times):
                return np.array(states)
        event = np.searchsorted(running_total, rng.random() * total, side="right")
        u = u + changes[event]


def master_equation(
    rates: "Function", changes: "Matrix", u0: "Values", times: "Values", most: int = 100_000
) -> tuple[np.ndarray, np.ndarray]:
    """The states that can be reached from u0, and p[n, i], the probability of state i at times[n] (chapter 19).

    It solves dp/dt = Q p, and refuses a chain with more than `most` states.

    >>> states, p = master_equation(lambda u: [u[0]], [[-1]], [2], [0, np.log(2)])
    >>> states.ravel(), p[-1].round(6)
    (array([2, 1, 0]), array([0.25, 0.5 , 0.25]))
    """
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import expm_multiply

    states, place, entries = [tuple(u0)], {tuple(u0): 0}, [(0.0, 0, 0)]
    for i, u in enumerate(states):  # the list grows as new states are met
        for rate, change in zip(rates(np.array(u)), changes, strict=True):
            if rate < 0 or len(states) > most:
                raise ValueError(f"Rates cannot be negative, and there may be {most:,} states at most.")
            if rate > 0:
                v = tuple(np.add(u, change))
                if place.setdefault(v, len(states)) == len(states):
                    states.append(v)
                entries += [(rate, place[v], i), (-rate, i, i)]  # probability arrives in v, and leaves u
    values, rows, columns = zip(*entries, strict=True)
    Q = coo_array((values, (rows, columns)), shape=(len(states), len(states))).tocsc()
    p = [np.eye(1, len(states))[0]]
    for dt in np.diff(times):
        p.append(expm_multiply(dt * Q, p[-1]))
    return np.array(states), np.array(p)
