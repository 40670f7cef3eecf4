"""Finds a card's model on this computer, and downloads it only when it is not there."""

import os
import sys
from pathlib import Path

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.saved_model import SETTINGS, WEIGHTS, missing_file
from annotate_app.errors import DownloadError, InputError


def keep_hub_quiet() -> None:
    """No telemetry or advice. Hugging Face's libraries read these as they are imported."""
    os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
    if not (sys.stderr and sys.stderr.isatty()):
        os.environ.setdefault("HF_HUB_DISABLE_PROGRESS_BARS", "1")
    os.environ.setdefault("HF_HUB_DISABLE_SYMLINKS_WARNING", "1")
    os.environ.setdefault("HF_HUB_VERBOSITY", "error")
    os.environ.setdefault("TRANSFORMERS_VERBOSITY", "error")


def model_on_disk(card: EncoderCard) -> Path | None:
    """The folder with the whole model, or None if it needs a download. Asks no server."""
    if card.folder:
        return card.own_folder()
    keep_hub_quiet()
    from huggingface_hub import try_to_load_from_cache

    revision = card.commit or card.revision
    try:
        config = try_to_load_from_cache(card.hub_name, "config.json", revision=revision)
    except ValueError as error:
        raise InputError(f"The card {card.name!r} has a faulty `hub_name`: {error}") from error
    if isinstance(config, str) and not missing_file(Path(config).parent, card.modality):
        return Path(config).parent
    return None


def model_folder(card: EncoderCard) -> Path:
    return model_on_disk(card) or _download(card)


def pinned(card: EncoderCard) -> EncoderCard:
    """The card with a commit: its own, or what its revision means now, which may download it.

    A branch moves whenever any program updates Hugging Face's cache. A local model has no commit.
    """
    if card.folder:
        return card
    return card.model_copy(update={"commit": card.commit or model_folder(card).name})


def _download(card: EncoderCard) -> Path:
    from huggingface_hub import snapshot_download

    revision = card.commit or card.revision
    try:
        # The weights come last, so a download that was cut short never looks complete.
        for patterns in (SETTINGS, (WEIGHTS,)):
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
    if missing := missing_file(Path(folder), card.modality):
        raise DownloadError(f"{card.hub_name} has no {missing}. Choose another encoder.")
    return Path(folder)
