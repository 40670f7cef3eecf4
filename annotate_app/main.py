"""The Streamlit entry: access check and navigation."""

import sys
from pathlib import Path

# Streamlit puts this folder first on the path, where its modules would hide others of their name.
_script = Path(__file__).resolve()
sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != _script.parent]
if str(_script.parents[1]) not in sys.path:
    sys.path.append(str(_script.parents[1]))

import streamlit as st  # noqa: E402
from starlette.middleware import Middleware  # noqa: E402

from annotate_app.views import access, downloads, server, shell  # noqa: E402
from annotate_app.views.gate import Gate  # noqa: E402
from annotate_app.views.label import panel  # noqa: E402

if __name__ == "__main__":  # Streamlit runs this file to draw a page
    shell.set_up_page()
    if visitor := access.admit():
        shell.show(visitor)
else:  # and imports it once, to find the server
    routes = [panel.route(), downloads.route()]
    app = st.App(_script, routes=routes, middleware=[Middleware(Gate)], lifespan=server.lifespan)
