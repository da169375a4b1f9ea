"""Steps for an equation with two parts, du/dt = f(t, u) + A u: a reaction, and diffusion."""

import numpy as np

from episupport.methods.diffusion import theta_step
from episupport.methods.kinds import Advance, Matrix, Slope, Values


def explicit_step(f: "Slope", A: "Matrix", t: float, u: "Values", dt: float) -> np.ndarray:
    """Euler's step for both parts. A is the matrix of an interval or of a rectangle (chapters 6 and 9).

    >>> explicit_step(lambda t, u: u, np.array([[-4.0]]), 0, np.array([1.0]), 0.25)
    array([0.25])
    """
    return u + dt * (f(t, u) + A @ u)


def imex_step(f: "Slope", A: "Matrix", t: float, u: "Values", dt: float, theta: float = 1.0) -> np.ndarray:
    """The θ-IMEX step: explicit in f and implicit in A, and of first order for any theta (chapter 8).

    >>> imex_step(lambda t, u: u, np.array([[-4.0]]), 0, np.array([1.0]), 0.25)
    array([0.625])
    """
    return theta_step(A, u, dt, theta, source=f(t, u))


def lie_step(react: "Advance", diffuse: "Advance", t: float, u: "Values", dt: float) -> "Values":
    """Lie splitting, of first order: a step of one part, then of the other (chapter 8).

    Each part is a function (t, u, dt) that advances its own equation.

    >>> lie_step(lambda t, u, dt: u + dt, lambda t, u, dt: u / 2**dt, 0, 3.0, 1.0)
    2.0
    """
    return diffuse(t, react(t, u, dt), dt)


def strang_step(react: "Advance", diffuse: "Advance", t: float, u: "Values", dt: float) -> "Values":
    """Strang splitting, of second order if both parts are: half a step, a whole one, and a half (chapter 8).

    >>> strang_step(lambda t, u, dt: u + dt, lambda t, u, dt: u / 2**dt, 0, 3.0, 1.0)
    2.25
    """
    u = react(t, u, dt / 2)
    u = diffuse(t, u, dt)
    return react(t + dt / 2, u, dt / 2)
