"""The files in a prepared model's folder, and whether they are whole."""

import zlib
from importlib.metadata import version
from pathlib import Path

GRAPH = "graph.onnx"
READER = "reader.json"  # the tokenizer, or the image processor
CHECKSUM = "checksum.txt"
REFUSAL = "refusal.txt"  # in place of the model: why it cannot be tuned

_PREPARING_WITH = ("numpy", "onnx", "pillow", "tokenizers", "torch", "transformers")


def is_whole(prepared: Path) -> bool:
    try:
        return (prepared / CHECKSUM).read_bytes() == checksum(prepared)
    except OSError:
        return False


def checksum(prepared: Path) -> bytes:
    """Damaged weights would load, and give wrong vectors. A refusal lapses with an upgrade."""
    crc = zlib.crc32(_versions()) if (prepared / REFUSAL).exists() else 0
    for path in sorted(set(prepared.glob("[!.]*")) - {prepared / CHECKSUM}):
        with path.open("rb") as file:
            while block := file.read(2**20):
                crc = zlib.crc32(block, crc)
    return b"%08x" % crc


def _versions() -> bytes:
    """Of all that may cause a refusal. This package by its code, which outruns its number."""
    libraries = " ".join(map(version, _PREPARING_WITH)).encode()
    return libraries + b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))
