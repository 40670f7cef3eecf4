"""The Streamlit entry: access check and navigation."""

import sys
from pathlib import Path

# Streamlit puts this folder first on the path, where its modules would hide others of their name.
_package = Path(__file__).resolve().parent
sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != _package]
if str(_package.parent) not in sys.path:
    sys.path.append(str(_package.parent))

from annotate_app.views import access, shell  # noqa: E402

shell.set_up_page()
if visitor := access.admit():
    shell.show(visitor)
