"""The models that the book names. They are only text: nothing else in the package knows them."""

# fmt: off
from episupport.models.model import Model

# Nothing reacts, so under solve_pde this is the heat equation.
HEAT = Model("-> u : 0")

SI = Model("""
    N = S + I
    S -> I : beta * S * I / N
""", infected=["I"])

SIS = Model("""
    N = S + I
    S -> I : beta * S * I / N
    I -> S : gamma * I
""", infected=["I"])

ENDEMIC_SIS = Model("""
    N = S + I
    -> S : mu * N
    S -> I : beta * S * I / N
    I -> S : gamma * I
    S -> : mu * S
    I -> : mu * I
""", infected=["I"])

SIR = Model("""
    N = S + I + R
    S -> I : beta * S * I / N
    I -> R : gamma * I
""", infected=["I"])

ENDEMIC_SIR = Model("""
    N = S + I + R
    -> S : mu * N
    S -> I : beta * S * I / N
    I -> R : gamma * I
    S -> : mu * S
    I -> : mu * I
    R -> : mu * R
""", infected=["I"])

SIRS = Model("""
    N = S + I + R
    S -> I : beta * S * I / N
    I -> R : gamma * I
    R -> S : omega * R
""", infected=["I"])

SEI = Model("""
    N = S + E + I
    S -> E : beta * S * I / N
    E -> I : sigma * E
""", infected=["E", "I"])

SEIS = Model("""
    N = S + E + I
    S -> E : beta * S * I / N
    E -> I : sigma * E
    I -> S : gamma * I
""", infected=["E", "I"])

SEIR = Model("""
    N = S + E + I + R
    S -> E : beta * S * I / N
    E -> I : sigma * E
    I -> R : gamma * I
""", infected=["E", "I"])

ENDEMIC_SEIR = Model("""
    N = S + E + I + R
    -> S : mu * N
    S -> E : beta * S * I / N
    E -> I : sigma * E
    I -> R : gamma * I
    S -> : mu * S
    E -> : mu * E
    I -> : mu * I
    R -> : mu * R
""", infected=["E", "I"])

SEIRS = Model("""
    N = S + E + I + R
    S -> E : beta * S * I / N
    E -> I : sigma * E
    I -> R : gamma * I
    R -> S : omega * R
""", infected=["E", "I"])

MSEIR = Model("""
    N = M + S + E + I + R
    -> M : mu * (N - S)    # mothers who have met the infection pass on antibodies
    -> S : mu * S
    M -> S : delta * M     # which wear off
    S -> E : beta * S * I / N
    E -> I : sigma * E
    I -> R : gamma * I
    M -> : mu * M
    S -> : mu * S
    E -> : mu * E
    I -> : mu * I
    R -> : mu * R
""", infected=["E", "I"])

ISLAND = Model("""
    N = S + E + I + R
    -> S : Lambda
    S -> E : beta * S * I / N
    E -> I : sigma * E
    I -> R : gamma * I
    R -> S : omega * R
    S -> : mu * S
    E -> : mu * E
    I -> : mu * I
    R -> : mu * R
""", infected=["E", "I"])

ISLAND_VACCINATED = Model("""
    N = S + E + I + R + V
    -> S : (1 - p) * Lambda
    S -> E : beta * S * I / N
    E -> I : sigma * E
    I -> R : gamma * I
    R -> S : omega * R
    -> V : p * Lambda      # a fraction p of newborns is protected for life
    S -> : mu * S
    E -> : mu * E
    I -> : mu * I
    R -> : mu * R
    V -> : mu * V
""", infected=["E", "I"])

# SARS. E is exposed, I ill and at large, and J diagnosed and isolated. It keeps its authors' letters.
SEIJR = Model("""
    N = S + E + I + J + R
    -> S : pi
    S -> E : beta * (I + q * E + l * J) * S / N
    E -> I : kappa * E
    I -> J : alpha * I
    I -> R : gamma1 * I
    J -> R : gamma2 * J
    S -> : mu * S
    E -> : mu * E
    I -> : (mu + delta) * I
    J -> : (mu + delta) * J
    R -> : mu * R
""", infected=["E", "I", "J"])
