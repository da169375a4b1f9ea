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


def epidemic_model(seed):
    """An open population with several susceptible and infected classes, relapse, and either kind of mixing."""
    rng = np.random.default_rng(seed)
    names = [str(name) for name in rng.permutation(NAMES)]
    healthy, ill = names[: rng.integers(1, 4)], names[4 : 4 + rng.integers(1, 5)]
    mixing = rng.choice(["total", "50"])
    lines = [f"total = {' + '.join(healthy + ill)}", *(f"-> {name} : 1" for name in healthy)]
    flows = [(name, "", f"0.1 * {name}") for name in healthy + ill]
    flows += [
        (a, b, a) for group in (healthy, ill) for a in group for b in group if a != b and rng.random() < 0.4
    ]
    flows += [(a, rng.choice(healthy), a) for a in ill if rng.random() < 0.5]
    flows.append((healthy[0], ill[0], f"{healthy[0]} * {ill[0]} / {mixing}"))  # so that R0 is not zero
    for _ in range(rng.integers(0, 5)):
        source = rng.choice(healthy)
        flows.append((source, rng.choice(ill), f"{source} * {rng.choice(ill)} / {mixing} * 3"))
    lines += [f"{a} -> {b} : k{k} * {rate}" for k, (a, b, rate) in enumerate(flows)]
    model = epi.Model("\n".join(lines), infected=ill)
    return model, {name: float(np.exp(rng.uniform(-2, 0))) for name in model.parameters}
