"""The checks under the exercises, and their answers."""

from episupport.teaching.exercises.checking import Verdict, check

__all__ = ["Verdict", "check"]
