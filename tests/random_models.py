"""Seeded random flow models for the property tests."""

import numpy as np

import episupport as epi

NAMES = ["S", "I", "E", "N", "C", "O", "Q", "lambda", "pi", "β", "x_1", "gamma"]
# Each rate vanishes when its source {a} is empty.
RATES = [
    "{k} * {a}",
    "{k} * {a} * {b} / total",
    "{k} * {a} * {b} / 100",
    "{k} * {a} / (1 + {b} / 50)",
    "{k} * {a} * exp(-{b} / total)",
    "{k} * {a} * ({b} / total)^2",
    "{k} * {a} * (1 + sin(t) / 2)",
    "{k} * {a} * tanh({b}) * sqrt(1 + {b} / total)",
]


def closed_model(seed):
    """A model in which nobody enters or leaves, with parameters and a start."""
    rng = np.random.default_rng(seed)
    names = [str(name) for name in rng.choice(NAMES, rng.integers(2, 7), replace=False)]
    pairs = list(zip(names, names[1:], strict=False)) + [
        rng.choice(names, 2, replace=False) for _ in range(4)
    ]
    lines = [f"total = {' + '.join(names)}"]
    for k, (a, to) in enumerate(pairs):
        lines.append(f"{a} -> {to} : " + rng.choice(RATES).format(k=f"k{k}", a=a, b=rng.choice(names)))
    model = epi.Model("\n".join(lines))
    params = {name: rng.uniform(0.05, 1) for name in model.parameters}
    start = {name: rng.uniform(1, 100) * (k == 0 or rng.random() < 0.7) for k, name in enumerate(names)}
    return model, params, start
