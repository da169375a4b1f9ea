"""Course material is written against these names. To see today's list: python tests/test_interface.py"""

import dataclasses
import inspect
from pathlib import Path

import episupport as epi
from episupport.analysis.continuation import Bifurcation
from episupport.analysis.reproduction import NextGeneration
from episupport.analysis.routh import Routh
from episupport.fitting.bootstrap import Bootstrap
from episupport.teaching import personal
from episupport.teaching.exercises import Verdict
from episupport.teaching.plotting import PICTURES

RESULTS = [*PICTURES, Bifurcation, NextGeneration, Routh, Bootstrap, Verdict]
MODEL_MEMBERS = [
    "text",
    "infected",
    "compartments",
    "parameters",
    "flows",
    "stoichiometry",
    "counting",
    "rhs",
    "equations",
    "jacobian",
    "latex",
]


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
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    inherited = dir(list) + dir(tuple)
    return sorted(name for name in {*fields, *dir(cls)} if not name.startswith("_") and name not in inherited)


def interface():
    lines = [line(name, thing) for name, thing in exported()]
    lines += [line(f"personal.{name}", getattr(personal, name)) for name in ("numbers", "uniforms")]
    for cls in [epi.Model, epi.Grid, epi.Schedule, *RESULTS]:
        names = MODEL_MEMBERS if cls is epi.Model else members(cls)
        lines += [line(f"{cls.__name__}.{name}", getattr(cls, name, None)) for name in names]
    return lines


def test_the_signatures_are_those_promised():
    assert interface() == Path(__file__).with_name("interface.txt").read_text(encoding="utf-8").splitlines()


def test_every_public_function_has_an_example():
    functions = [(name, thing) for name, thing in exported() if callable(thing)]
    errors = [name for name, thing in functions if inspect.isclass(thing) and issubclass(thing, Exception)]
    assert [
        name for name, thing in functions if ">>>" not in (thing.__doc__ or "") and name not in errors
    ] == []


if __name__ == "__main__":
    print(*interface(), sep="\n")
