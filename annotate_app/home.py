"""Where Hardbank keeps projects, downloads and the vector cache."""

import os
from pathlib import Path

from platformdirs import user_data_path


def home() -> Path:
    chosen = os.environ.get("HARDBANK_HOME")
    return Path(chosen).expanduser().resolve() if chosen else user_data_path("hardbank", False)


def projects_folder() -> Path:
    return home() / "projects"


def downloads_folder() -> Path:
    return home() / "downloads"


def cache_folder() -> Path:
    return home() / "cache"
