"""The files of a model, as transformers' `save_pretrained()` lays them out in a folder."""

import hashlib
from functools import lru_cache
from pathlib import Path

from annotate_app.errors import InputError
from annotate_app.intake.pool import Modality

# Weights are safetensors only: the older formats are pickles, which can run code.
WEIGHTS = "model*.safetensors"
SETTINGS = ("*.json", "*.txt", "*.model")
_PREPROCESSORS = {
    "text": ("tokenizer.json", "vocab.txt", "vocab.json", "*.model"),
    "image": ("preprocessor_config.json",),
}


def missing_file(folder: Path, modality: Modality) -> str | None:
    """The first file that the model needs and the folder lacks."""
    for patterns in (("config.json",), (WEIGHTS,), _PREPROCESSORS[modality]):
        if not any(path.is_file() for pattern in patterns for path in folder.glob(pattern)):
            return patterns[0].replace("*", "")
    return None


def folder_checksum(folder: Path) -> str:
    """Of the contents, so that moving a model changes nothing and retraining it does."""
    files = sorted(path for pattern in (WEIGHTS, *SETTINGS) for path in folder.glob(pattern))
    try:
        return " ".join(_checksum(path, path.stat().st_mtime_ns) for path in files)
    except OSError as error:
        raise InputError(f"The model in {folder} cannot be read: {error}") from error


@lru_cache(maxsize=64)
def _checksum(path: Path, changed: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
