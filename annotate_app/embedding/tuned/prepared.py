"""The files in a prepared model's folder, and whether they are whole."""

import zlib
from pathlib import Path

GRAPH = "graph.onnx"
READER = "reader.json"  # the tokenizer, or the image processor
CHECKSUM = "checksum.txt"
REFUSAL = "refusal.txt"  # in place of the model: why it cannot be tuned


def is_whole(prepared: Path) -> bool:
    try:
        return (prepared / CHECKSUM).read_bytes() == checksum(prepared)
    except OSError:
        return False


def checksum(prepared: Path) -> bytes:
    """Damaged weights would load, and give wrong vectors."""
    crc = 0
    for path in sorted(set(prepared.glob("[!.]*")) - {prepared / CHECKSUM}):
        with path.open("rb") as file:
            while block := file.read(2**20):
                crc = zlib.crc32(block, crc)
    return b"%08x" % crc
