"""Finds the TOML cards that describe encoders (`models`) and data sets (`datasets`)."""

import tomllib
from pathlib import Path
from typing import Any, Literal, TypeAlias

from annotate_app.errors import InputError
from annotate_app.home import home

Shelf: TypeAlias = Literal["models", "datasets"]


def card_paths(shelf: Shelf) -> dict[str, Path]:
    """Each card by name. A user's card in the home folder replaces a shipped one of its name."""
    package = Path(__file__).resolve().parent
    in_wheel = package / "_cards"
    shipped = in_wheel if in_wheel.is_dir() else package.parent
    return {
        path.stem: path
        for folder in (shipped, home())
        for path in sorted((folder / shelf).glob("*.toml"))
        if not path.name.startswith(".")
    }


def read_card(shelf: Shelf, name: str) -> tuple[Path, dict[str, Any]]:
    paths = card_paths(shelf)
    if name not in paths:
        raise InputError(f"There is no card {name!r} in {shelf}. Choose from: {', '.join(paths)}.")
    try:
        return paths[name], tomllib.loads(paths[name].read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"The card {paths[name]} cannot be read: {error}") from error
