"""Where a model runs, in which precision, and how the cores share the work."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import torch

from annotate_app.errors import InputError

Batch = TypeVar("Batch")
Result = TypeVar("Result")


def best_device() -> torch.device:
    if chosen := os.environ.get("HARDBANK_DEVICE"):
        try:
            return torch.zeros(1, device=chosen).device
        except Exception as error:  # torch raises another kind for each missing backend
            raise InputError(
                f"HARDBANK_DEVICE names {chosen!r}, which torch cannot use here. "
                "Unset it, or choose cpu, cuda, cuda:1 or mps."
            ) from error
    if torch.cuda.is_available():
        return torch.device("cuda")
    return torch.device("mps" if torch.backends.mps.is_available() else "cpu")


def best_precision(device: torch.device) -> torch.dtype:
    """bfloat16 only where it has instructions of its own: emulated, it is slower than float32."""
    if device.type == "cuda":
        native = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        native = (
            has_onednn(device)
            and torch.cpu._is_avx512_bf16_supported()
            and torch.ops.mkldnn._is_mkldnn_bf16_supported()
        )
    return torch.bfloat16 if native else torch.float32


def eight_bits_pay(precision: torch.dtype) -> bool:
    """Every processor with bfloat16 has exact 8-bit products too. AMX is fast enough without."""
    return precision == torch.bfloat16 and not torch.cpu._is_amx_tile_supported()


def has_onednn(device: torch.device) -> bool:
    """Whether torch has oneDNN's x86 kernels for this device."""
    return (
        device.type == "cpu"
        and torch.backends.mkldnn.is_available()
        and torch.backends.cpu.get_cpu_capability().startswith("AVX")
    )


def one_to_a_core(work: Callable[[Batch], Result], batches: Iterable[Batch]) -> list[Result]:
    """Each core takes whole batches, so none waits for another, or for an image to be decoded."""
    cores = torch.get_num_threads()
    pool = ThreadPoolExecutor(cores, initializer=torch.set_num_threads, initargs=(1,))
    try:
        return list(pool.map(work, batches))
    finally:
        pool.shutdown(cancel_futures=True)
        torch.set_num_threads(cores)  # or the caller's later threads would get one core too
