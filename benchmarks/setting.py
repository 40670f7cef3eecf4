"""What a benchmark runs on: the machine, and the folder with the real data."""

import os
import platform
import sys
from pathlib import Path

import psutil


def hardware() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return (
        f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}; "
        f"load {psutil.getloadavg()[0]:.1f}"
    )


def real_data() -> Path:
    folder = os.environ.get("HARDBANK_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        sys.exit("Set HARDBANK_TEST_DATA to the folder that holds voc2012 and sst2.")
    return Path(folder)
