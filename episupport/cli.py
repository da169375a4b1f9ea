"""The `episupport` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from episupport.errors import InputError
from episupport.workbook import hand_out

FIRST_CHAPTER = "00_start_here.ipynb"
DEFAULT_FOLDER = "computing-epidemics"


def lab(folder: Path, options: Sequence[str]) -> int:
    for name in hand_out(folder):
        print(f"Kept your {name}. The book has another version: rename yours and start again to get it.")
    print(f"Your notebooks are in {folder}", flush=True)
    # Lab offers the kernel called "python", which must be this environment's even if it is not activated.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    os.chdir(folder)
    from jupyterlab.labapp import main as launch

    launch([f"--LabApp.default_url=/lab/tree/{FIRST_CHAPTER}", *options])
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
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

    words = list(sys.argv[1:] if arguments is None else arguments)
    options: list[str] = []
    if words[:1] == ["lab"]:
        # Everything from the first option on is Jupyter's, so the 8890 of "--port 8890" is no folder.
        cut = next(
            (k for k, word in enumerate(words) if word.startswith("-") and word not in ("-h", "--help")), None
        )
        if cut:
            words, options = words[:cut], words[cut:]
    given = parser.parse_args(words)
    try:
        return lab(Path(given.folder).expanduser().resolve(), options)
    except (InputError, OSError) as error:
        print(f"episupport: {error}", file=sys.stderr)
        return 1
