import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from packaging.requirements import Requirement

CHECKOUT = Path(__file__).resolve().parents[1]
CHECK = CHECKOUT / ".ci" / "check_platform.py"


@pytest.mark.parametrize(
    ("python", "system", "machine", "release", "cause"),
    [
        ((3, 11), "Linux", "x86_64", (2, 28), None),
        ((3, 14), "Darwin", "arm64", (14, 0), None),
        ((3, 13), "Darwin", "arm64", (13, 6, 1), None),
        ((3, 12), "Windows", "AMD64", (), None),
        ((3, 10), "Linux", "x86_64", (2, 36), "3.11 to 3.14"),
        ((3, 15), "Linux", "aarch64", (2, 36), "3.11 to 3.14"),
        ((3, 12), "Darwin", "x86_64", (15, 1), "Intel Macs"),
        ((3, 12), "Darwin", "arm64", (12, 7), "macOS 13 or later"),
        ((3, 14), "Darwin", "arm64", (13, 6), "3.11 to 3.13"),
        ((3, 12), "Windows", "ARM64", (), "Windows on ARM64"),
        ((3, 12), "Linux", "x86_64", (1, 2, 5), "glibc"),
    ],
)
def test_a_platform_without_wheels_is_named(python, system, machine, release, cause):
    said = runpy.run_path(str(CHECK))["obstacle"](python, system, machine, release)
    assert cause in said if cause else not said


def test_this_platform_passes():
    subprocess.run([sys.executable, CHECK], check=True)


def test_each_system_has_one_pin_a_package_and_macos_13_has_older_runtimes():
    lines = (CHECKOUT / "constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]

    def versions(kernel):
        system = {"platform_version": kernel}
        applying = [pin for pin in pins if not pin.marker or pin.marker.evaluate(system)]
        assert sorted(pin.name for pin in applying) == sorted({pin.name for pin in pins})
        return {f"{pin.name}{pin.specifier}" for pin in applying}

    usual = versions("#1 SMP PREEMPT_DYNAMIC Debian 6.1.0-22.1")
    assert versions("Darwin Kernel Version 23.6.0: Mon Jul 22") == usual
    older = versions("Darwin Kernel Version 22.6.0: Mon Apr 22") - usual
    assert older == {"onnxruntime==1.23.2", "torch==2.11.0"}
