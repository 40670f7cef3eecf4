"""What this computer has, found without importing torch, and how its cores share the work."""

import os
import platform
import shutil
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from annotate_app.intake.pool import Modality

Batch = TypeVar("Batch")

_GPU_DEVICE_FILES = ("/dev/nvidiactl", "/dev/kfd", "/dev/dxg")  # NVIDIA's, AMD's and WSL's


def suitable_gpu(modality: Modality) -> str | None:
    """torch's name for the GPU. torch takes seconds to import, so it is asked only on a sign.

    On Apple's GPUs torch compiles and keeps a graph for each shape of input, without a bound.
    Batches of images have a few shapes, and batches of texts have thousands.
    """
    apple_will_do = modality == "image"
    if not (
        sys.modules.get("torch")
        or (apple_will_do and sys.platform == "darwin" and platform.machine() == "arm64")
        or shutil.which("nvidia-smi")
        or any(Path(name).exists() for name in _GPU_DEVICE_FILES)
    ):
        return None
    import torch

    if torch.cuda.is_available():
        return "cuda"
    return "mps" if apple_will_do and torch.backends.mps.is_available() else None


def cores() -> int:
    if (limit := os.environ.get("OMP_NUM_THREADS", "")).isdecimal() and int(limit):
        return int(limit)
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def one_to_a_core(
    batches: Iterable[Batch],
    work: Callable[[Batch], None],
    on_start: Callable[[], None] | None = None,
) -> None:
    """Each core takes whole batches, so none waits for another, or for an image to be decoded."""
    pool = ThreadPoolExecutor(cores(), initializer=on_start)
    try:
        list(pool.map(work, batches))
    finally:
        pool.shutdown(cancel_futures=True)
