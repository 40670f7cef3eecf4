"""`python -m annotate_app` is the `hardbank` command."""

import sys

from annotate_app.cli import main

if __name__ == "__main__":
    sys.exit(main())
