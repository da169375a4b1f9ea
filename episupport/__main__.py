"""`python -m episupport` is the `episupport` command."""

import sys

from episupport.cli import main

if __name__ == "__main__":
    sys.exit(main())
