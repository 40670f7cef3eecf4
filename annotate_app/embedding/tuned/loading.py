"""Finds a card's prepared model, and has it prepared when it is absent or damaged."""

import os
import pickle
import platform
import subprocess
import sys
from pathlib import Path

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.network import failing_clearly
from annotate_app.embedding.shard import Encoder
from annotate_app.embedding.tuned.prepared import REFUSAL, is_whole
from annotate_app.embedding.tuned.running import onnx_runtime, open_prepared

_FORMAT = 1  # raise it when a change to this package outdates what was prepared before


def tuned_encoder(card: EncoderCard, folder: Path) -> Encoder:
    """For a pinned card, whose model is in `folder`."""
    with failing_clearly(card, "cannot be tuned"):
        prepared = prepared_folder(card)
        if not is_whole(prepared):
            _prepare(_bare(card), folder, prepared)
        if (prepared / REFUSAL).exists():
            raise ValueError((prepared / REFUSAL).read_text(encoding="utf-8"))
        return open_prepared(card, prepared)


def prepared_folder(card: EncoderCard) -> Path:
    """Beside the downloaded models. Another runtime or kind of processor is checked anew."""
    from huggingface_hub.constants import HF_ASSETS_CACHE

    runtime = f"{_FORMAT}-{onnx_runtime().__version__}-{platform.machine()}"
    return Path(HF_ASSETS_CACHE, "hardbank", runtime, _bare(card).cache_key).absolute()


def _bare(card: EncoderCard) -> EncoderCard:
    """Without the settings that leave the graph as it is."""
    settings = card.model_dump(exclude={"prefix", "normalise", "eight_bits"}, exclude_defaults=True)
    return EncoderCard(**settings).cutting_long_texts()


def _prepare(card: EncoderCard, folder: Path, prepared: Path) -> None:
    """In a process of its own, which takes torch's memory with it, unless torch is here already."""
    prepared.parent.mkdir(parents=True, exist_ok=True)
    if sys.modules.get("torch"):
        from annotate_app.embedding.tuned.preparing import prepare

        return prepare(card, folder, prepared)
    done = subprocess.run(
        [sys.executable, "-P", "-m", f"{__package__}.preparing"],
        input=pickle.dumps((card, folder, prepared)),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    if done.returncode:
        last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise RuntimeError(last_words or f"preparing it stopped with exit code {done.returncode}")
