"""The `episupport` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from episupport.errors import InputError
from episupport.teaching.course import converters
from episupport.teaching.course.marks import Mark, printable
from episupport.teaching.workbook import hand_out

FIRST_CHAPTER = "00_start_here.ipynb"
DEFAULT_FOLDER = "computing-epidemics"


def _prefer_this_environment() -> None:
    """Lab runs "python" and nbgrader runs "alembic". Both must be this environment's, activated or not."""
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])


def lab(folder: Path, options: Sequence[str]) -> int:
    for name in hand_out(folder):
        print(f"Kept your {name}. The book has another version: rename yours and start again to get it.")
    print(f"Your notebooks are in {folder}", flush=True)
    _prefer_this_environment()
    os.chdir(folder)
    from jupyterlab.labapp import main as launch

    launch([f"--LabApp.default_url=/lab/tree/{FIRST_CHAPTER}", *options])
    return 0


def assign(roster: Path, folder: Path, source: Path) -> int:
    from episupport.teaching.course.copies import make_copies

    written, kept = make_copies(roster, folder, source)
    print(f"Notebooks in {folder}: {written} written, {kept} already there and left alone.")
    return 0


def grade(submissions: Path, folder: Path, source: Path, timeout: int) -> int:
    from episupport.teaching.course import grading

    def report(mark: Mark) -> None:
        result = mark.note if mark.auto_score is None else f"{mark.auto_score:g} of {mark.auto_max:g}"
        print(printable(f"{mark.student}  {mark.assignment}  {mark.status}  {result}"), flush=True)

    _prefer_this_environment()
    print(f"The marks are in {grading.grade(submissions, folder, source, timeout, report)}")
    return 0


def _path(text: str) -> Path:
    return Path(text).expanduser().resolve()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="episupport", description="Computing Epidemics", allow_abbrev=False)
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser(
        "lab",
        help="copy the chapters to a working folder and open JupyterLab",
        epilog="Further options go to JupyterLab, as in: episupport lab my-folder --no-browser --port 8890",
    )
    command.add_argument(
        "folder", nargs="?", default=DEFAULT_FOLDER, metavar="DIR", help="default: %(default)s"
    )
    copies = commands.add_parser(
        "assign", help="make each student's copies of the assignments", allow_abbrev=False
    )
    copies.add_argument("roster", type=_path, metavar="ROSTER", help="a CSV file with a column called id")
    copies.add_argument("folder", type=_path, metavar="DIR", help="gets a folder for each student")
    marks = commands.add_parser(
        "grade",
        help="grade a folder of submissions with nbgrader",
        epilog="Grading runs the students' code with your permissions. Use a container or a spare account.",
        allow_abbrev=False,
    )
    marks.add_argument(
        "submissions", type=_path, metavar="SUBMISSIONS", help="holds a folder for each student"
    )
    marks.add_argument(
        "folder", type=_path, metavar="DIR", help="a new folder for marks.csv and the gradebook"
    )
    marks.add_argument(
        "--timeout",
        type=int,
        default=converters.TIMEOUT,
        metavar="SECONDS",
        help="for each cell; default: %(default)s",
    )
    for command in (copies, marks):
        command.add_argument(
            "--source",
            type=_path,
            default=converters.ASSIGNMENTS,
            help="a folder of your own assignments, in place of the book's",
        )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    options: list[str] = []
    if words[:1] == ["lab"]:
        # Everything from the first option on is Jupyter's, so the 8890 of "--port 8890" is no folder.
        cut = next(
            (k for k, word in enumerate(words) if word.startswith("-") and word not in ("-h", "--help")), None
        )
        if cut:
            words, options = words[:cut], words[cut:]
    given = _parser().parse_args(words)
    try:
        if given.command == "assign":
            return assign(given.roster, given.folder, given.source)
        if given.command == "grade":
            return grade(given.submissions, given.folder, given.source, given.timeout)
        return lab(_path(given.folder), options)
    except (InputError, OSError) as error:
        print(f"episupport: {error}", file=sys.stderr)
        return 1
