"""A real nginx on loopback, set up as docs/teams.md says."""

import os
import re
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from views.browser.driving import missing, wait_until_answering

MANUAL = Path(__file__).resolve().parents[3] / "docs" / "teams.md"
_BUFFERS = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@contextmanager
def nginx(port, location, target):
    """Passes `location` on to `target`. A target that ends in a slash takes the location off."""
    search = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
    program = shutil.which("nginx", path=search) or missing("nginx is not on PATH")
    (rules,) = re.findall(r"location / (\{.*?\})", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    with TemporaryDirectory() as folder:
        Path(folder, "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {} http { access_log off; "
            + "".join(f"{name}_temp_path {name}; " for name in _BUFFERS)
            + f"server {{ listen 127.0.0.1:{port}; location {location} "
            + rules.replace("http://127.0.0.1:8501", target)
            + "}}"
        )
        process = subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"])
        try:
            wait_until_answering(process, port)
            yield f"http://127.0.0.1:{port}{location}".rstrip("/")
        finally:
            process.kill()
            process.wait()
