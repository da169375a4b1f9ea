"""Course material is written against these names. To see today's list: python tests/test_interface.py"""

import dataclasses
import inspect
from pathlib import Path

import episupport as epi
from episupport.analysis.branches import Bifurcation, Branch
from episupport.analysis.reproduction import NextGeneration
from episupport.analysis.routh import Routh
from episupport.fitting.bootstrap import Bootstrap
from episupport.models.exact import FinalSize, Peak
from episupport.models.model import RightHandSide
from episupport.models.parser import Flow
from episupport.numerics.parareal import iterates
from episupport.numerics.propagators import Propagator
from episupport.numerics.verification import Manufactured
from episupport.teaching import personal
from episupport.teaching.exercises import Verdict
from episupport.teaching.plots.dispatch import PICTURES

# Chapter 10 and the assignments import these from their modules.
INNER = [iterates, personal.numbers, personal.uniforms]
WHOLE = [epi.Grid, *PICTURES, Bifurcation, Branch, NextGeneration, Routh, Bootstrap]
WHOLE += [Manufactured, Peak, FinalSize, Verdict]
# The other members of these classes are for the package's own use.
IN_PART = {
    epi.Model: "text infected groups compartments parameters flows stoichiometry state counting rhs equations "
    "jacobian latex",
    epi.Schedule: "times values repeat between",
    Flow: "source target name text",
    RightHandSide: "jacobian",
    Propagator: "state",
}


def exported():
    for name in epi.__all__:
        thing = getattr(epi, name)
        if inspect.ismodule(thing):
            yield from ((f"{name}.{inner}", getattr(thing, inner)) for inner in thing.__all__)
        else:
            yield name, thing


def line(name, thing):
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return name
    arguments = [
        p.replace(
            annotation=p.empty,
            default=getattr(p.default, "__name__", p.default) if p.default is not p.empty else p.empty,
        )
        for p in inspect.signature(thing).parameters.values()
        if p.name != "self"
    ]
    return f"{name}{inspect.Signature(arguments)}"


def members(cls):
    """In alphabetical order, but for a tuple, whose order is part of the promise."""
    if hasattr(cls, "_fields"):
        return cls._fields
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    found = {name for name in {*fields, *dir(cls)} if not name.startswith("_") and name not in dir(list)}
    return sorted(found.intersection(IN_PART[cls].split()) if cls in IN_PART else found)


def promised_members():
    return [
        (f"{c.__name__}.{name}", getattr(c, name, None)) for c in [*IN_PART, *WHOLE] for name in members(c)
    ]


def interface():
    inner = [(f"{function.__module__}.{function.__name__}", function) for function in INNER]
    return [line(name, thing) for name, thing in [*exported(), *inner, *promised_members()]]


def test_the_signatures_are_those_promised():
    assert interface() == Path(__file__).with_name("interface.txt").read_text(encoding="utf-8").splitlines()


def test_what_was_released_is_still_promised():
    """A released line stands as it was, but for new arguments that come last and are optional."""
    today = dict(line.partition("(")[::2] for line in interface())
    for line in (Path(__file__).parent / "released" / "interface.txt").read_text("utf-8").splitlines():
        name, _, arguments = line.partition("(")
        old, new = (text.removesuffix(")") for text in (arguments, today[name]))
        added = [word for word in new.removeprefix(old).split(", ") if word not in ("", "*")]
        assert new.startswith(old) and all("=" in word for word in added), line


def test_every_public_function_has_an_example():
    functions = [(name, thing) for name, thing in exported() if callable(thing)]
    errors = [name for name, thing in functions if inspect.isclass(thing) and issubclass(thing, Exception)]
    assert [
        name for name, thing in functions if ">>>" not in (thing.__doc__ or "") and name not in errors
    ] == []


def test_every_public_method_has_a_docstring():
    assert [name for name, thing in promised_members() if callable(thing) and not thing.__doc__] == []


if __name__ == "__main__":
    print(*interface(), sep="\n")
