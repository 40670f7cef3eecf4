"""Stops `make` before a long install that cannot succeed, and says why. Runs on old Pythons too."""

import platform
import sys


def obstacle(python: tuple, system: str, machine: str, release: tuple) -> str:
    """Empty if there is none. `release` is that of macOS, or of Linux's glibc."""
    if not (3, 11) <= python <= (3, 14):
        return "It needs Python 3.11 to 3.14. Name one: make run PYTHON=python3.13"
    if system == "Darwin":
        if machine != "arm64":
            return "PyTorch has no current build for Intel Macs, nor for a Python under Rosetta."
        if release < (13,):
            return "It needs macOS 13 or later."
        if release < (14,) and python > (3, 13):
            return "On macOS 13 it needs Python 3.11 to 3.13. Name one: make run PYTHON=python3.13"
    elif (system, machine) not in (("Linux", "x86_64"), ("Linux", "aarch64"), ("Windows", "AMD64")):
        return f"PyTorch has no build for {system} on {machine}."
    elif system == "Linux" and release < (2, 28):
        return "On Linux, PyTorch needs glibc 2.28 or later."
    return ""


if __name__ == "__main__":
    version = platform.mac_ver()[0] or platform.libc_ver()[1]
    release = tuple(int(part) for part in version.split(".") if part.isdigit())
    reason = obstacle(sys.version_info[:2], platform.system(), platform.machine(), release)
    if reason:
        sys.exit(f"Hardbank cannot be installed here. {reason}")
