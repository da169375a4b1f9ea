"""The loop of Gillespie's method, in a form that Numba can compile and that can pause between events.

Each event waits until the total rate, integrated over time, has used up an exponential random number.
For constant rates that is the textbook's wait, and it stays right when the rates change with time.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from episupport.models.model import Model
from episupport.numerics.kernels import ON_ARRAYS, Kernel, define, fill
from episupport.numerics.tracing import trace_rates

TOLERANCE = 1e-8
"""The error allowed in an integral of the total rate, in expected events."""
RESOLUTION = 1e12
"""The most that the total rate times t may be. Beyond it, rounding t would spoil the waits."""
PAUSED, FINISHED, BAD_RATE, TOO_FAST = range(4)


def _rates(model: Model) -> Callable[..., float]:
    """A function that puts each flow's rate in `out`, and returns their sum, or NaN if one is impossible."""
    template = """
        def kernel(t, u, values, piece, out):
            EACH_P p{k} = values[piece, {k}]
            EACH_U u{k} = u[{k}]
            BODY
            EACH_RESULT r{k} = {result}
            EMPTY
            total = lowest = 0.0
            EACH_RESULT out[{k}] = r{k}; total += r{k}; lowest = min(lowest, r{k})
            return total if lowest == 0 and total < np.inf else np.nan
    """
    # Nobody can leave an empty compartment, whatever the rate says.
    sources = {k: model.index(flow.source) for k, flow in enumerate(model.flows) if flow.source}
    empty = "; ".join(f"r{k} = r{k} if u{source} > 0 else 0.0" for k, source in sources.items())
    return define(fill(template, trace_rates(model)).replace("EMPTY", empty or "pass"), ON_ARRAYS)


def _waiter(rates: Any) -> Any:
    def wait(t: Any, stop: Any, need: Any, longest: Any, u: Any, values: Any, piece: Any, out: Any) -> Any:
        """Integrate the total rate from t until it has reached `need`, or t has reached `stop`.

        Return that time, and what is still needed. Simpson's rule on a step and on its halves gives the error.
        """
        h = longest
        while t < stop and need > TOLERANCE:
            a = rates(t, u, values, piece, out)
            shortest = 4e-16 * max(abs(t), longest)
            h = min(max(min(h, need / a) if a > 0 else h, shortest), stop - t)
            b, c = rates(t + h / 4, u, values, piece, out), rates(t + h / 2, u, values, piece, out)
            d, e = rates(t + 3 * h / 4, u, values, piece, out), rates(t + h, u, values, piece, out)
            area = h / 12 * (a + 4 * b + 2 * c + 4 * d + e)
            if not area >= 0:
                for s in (t, t + h / 4, t + h / 2, t + 3 * h / 4, t + h):
                    if not rates(s, u, values, piece, out) >= 0:
                        return s, 0.0
            if h > shortest and abs(area - h / 6 * (a + 4 * c + e)) > TOLERANCE:
                h /= 2
            elif h > shortest and area > need + TOLERANCE:
                h *= need / area
            else:
                t, need, h = min(t + h, stop), need - area, min(2 * h, longest)
        return t, need if need > TOLERANCE else 0.0

    return wait


def _loop(model: Model, jit: Callable[..., Any]) -> Any:
    rates = jit(_rates(model), inline="never" if model.depends_on_time else "always")
    wait, varies = jit(_waiter(rates)), model.depends_on_time

    def advance(place: Any, budget: Any, rng: Any, job: Any, u: Any, flows: Any, out: Any) -> Any:
        """Go on from `place` for `budget` events, filling `out`. Return the status and the new place."""
        start, times, ends, values, sources, targets, counted, longest = job
        run, row, piece, t = place
        need = rng.standard_exponential() if run < len(out) else 0.0
        while run < len(out):
            stop = ends[piece]
            if varies:
                t, need = wait(t, stop, need, longest, u, values, piece, flows)
            total = rates(t, u, values, piece, flows)
            if not total >= 0:
                return BAD_RATE, (run, row, piece, t)
            if total * abs(t) > RESOLUTION:
                return TOO_FAST, (run, row, piece, t)
            if not varies:
                if need < total * (stop - t):
                    t, need = t + need / total, 0.0
                else:
                    t, need = stop, need - total * (stop - t)

            over = need > 0 and piece == len(ends) - 1
            while row < len(times) and (times[row] <= t or over):
                for k in range(out.shape[2]):
                    out[run, row, k] = u[k]
                row += 1
            if need > 0 and not over:
                piece += 1
                continue
            if over:
                run, row, piece, t = run + 1, 0, 0, times[0]
                for k in range(len(u)):
                    u[k] = start[k]
            elif total > 0:
                # The flow is the number of partial sums that a uniform point in (0, total) lies beyond.
                point, partial, flow = rng.random() * total, 0.0, 0
                for k in range(len(flows) - 1):
                    partial += flows[k]
                    flow += partial <= point and partial < total
                u[sources[flow]] -= 1
                u[targets[flow]] += 1
                u[-2] += counted[flow]
            budget -= 1
            if budget == 0:
                return PAUSED, (run, row, piece, t)
            need = rng.standard_exponential()
        return FINISHED, (run, row, piece, t)

    return jit(advance)


@lru_cache(maxsize=64)
def event_loop(model: Model) -> Kernel:
    """The loop for one model. Its state holds the compartments, a counter, and a slot for the outside world."""
    cost = (len(trace_rates(model).lines) + 80) * (12 if model.depends_on_time else 1)
    return Kernel(_loop(model, lambda function, **_: function), lambda jit: _loop(model, jit), cost)
