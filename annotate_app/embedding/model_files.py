"""Finds a card's model on this computer, and downloads it only when it is not there."""

import hashlib
import os
import sys
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from annotate_app.errors import DownloadError, InputError

if TYPE_CHECKING:
    from annotate_app.embedding.encoder_cards import EncoderCard

# Weights are safetensors only: the older formats are pickles, which can run code.
_WEIGHTS = "model*.safetensors"
_SETTINGS = ("*.json", "*.txt", "*.model")
_PREPROCESSORS = {
    "text": ("tokenizer.json", "vocab.txt", "vocab.json", "*.model"),
    "image": ("preprocessor_config.json",),
}


def keep_hub_quiet() -> None:
    """No telemetry or advice. Hugging Face's libraries read these as they are imported."""
    os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
    if not (sys.stderr and sys.stderr.isatty()):
        os.environ.setdefault("HF_HUB_DISABLE_PROGRESS_BARS", "1")
    os.environ.setdefault("HF_HUB_DISABLE_SYMLINKS_WARNING", "1")
    os.environ.setdefault("HF_HUB_VERBOSITY", "error")
    os.environ.setdefault("TRANSFORMERS_VERBOSITY", "error")


def model_on_disk(card: "EncoderCard") -> Path | None:
    """The folder with the whole model, or None if it needs a download. Asks no server."""
    if card.folder:
        return _own_folder(card)
    keep_hub_quiet()
    from huggingface_hub import try_to_load_from_cache

    revision = card.commit or card.revision
    try:
        config = try_to_load_from_cache(card.hub_name, "config.json", revision=revision)
    except ValueError as error:
        raise InputError(f"The card {card.name!r} has a faulty `hub_name`: {error}") from error
    if isinstance(config, str) and not _lacking(Path(config).parent, card):
        return Path(config).parent
    return None


def model_folder(card: "EncoderCard") -> Path:
    return model_on_disk(card) or _download(card)


def pinned(card: "EncoderCard", commit: str = "") -> "EncoderCard":
    """The card fixed to `commit`, or else to what its revision means now, which may download it.

    A branch moves whenever any program updates Hugging Face's cache. A local model has no commit.
    """
    if card.folder:
        return card
    return card.model_copy(update={"commit": commit or card.commit or model_folder(card).name})


def folder_checksum(card: "EncoderCard") -> str:
    """Of the contents of a local model, so that moving it changes nothing and retraining does."""
    folder = _own_folder(card)
    files = sorted(path for pattern in (_WEIGHTS, *_SETTINGS) for path in folder.glob(pattern))
    try:
        return " ".join(_checksum(path, path.stat().st_mtime_ns) for path in files)
    except OSError as error:
        raise InputError(f"The model in {folder} cannot be read: {error}") from error


@lru_cache(maxsize=64)
def _checksum(path: Path, changed: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _own_folder(card: "EncoderCard") -> Path:
    folder = Path(card.folder)
    if lacking := _lacking(folder, card):
        raise InputError(
            f"The card {card.name!r} names the folder {folder}, where {lacking} is missing. "
            "Save the model and its tokenizer or image processor there with save_pretrained()."
        )
    return folder


def _lacking(folder: Path, card: "EncoderCard") -> str | None:
    for patterns in (("config.json",), (_WEIGHTS,), _PREPROCESSORS[card.modality]):
        if not any(path.is_file() for pattern in patterns for path in folder.glob(pattern)):
            return patterns[0].replace("*", "")
    return None


def _download(card: "EncoderCard") -> Path:
    from huggingface_hub import snapshot_download

    revision = card.commit or card.revision
    try:
        # The weights come last, so a download that was cut short never looks complete.
        for patterns in (_SETTINGS, (_WEIGHTS,)):
            folder = snapshot_download(
                card.hub_name,
                revision=revision,
                allow_patterns=list(patterns),
                ignore_patterns="*/*",
            )
    except Exception as error:  # the hub passes on whatever its HTTP and storage clients raise
        reason = str(error).strip().partition("\n")[0] or type(error).__name__
        raise DownloadError(
            f"The encoder {card.title} ({card.hub_name}) could not be downloaded. "
            "Check the connection and the free disk space and try again, or write a card "
            f"whose `folder` holds a copy of the model. The cause: {reason}"
        ) from error
    if lacking := _lacking(Path(folder), card):
        raise DownloadError(f"{card.hub_name} has no {lacking}. Choose another encoder.")
    return Path(folder)
