"""The simulator at size: memory for a million molecules, cost against sites² × agents, and time to cancel."""

import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress

import psutil

from common.errors import Cancelled
from simulation import Parameters, preset, simulate

LAMBDA_NM = 48_502 * 0.34
IN_PYTHON = "from simulation import *; simulate(preset('paper-5'), molecules={})"


def peak(*arguments: str) -> tuple[float, float]:
    """Megabytes and CPU seconds of a Python process."""
    child, most_bytes, cpu_s = psutil.Popen([sys.executable, *arguments], stderr=subprocess.DEVNULL), 0, 0.0
    while child.poll() is None:
        with suppress(psutil.NoSuchProcess):
            most_bytes, cpu_s = max(most_bytes, child.memory_info().rss), sum(child.cpu_times()[:2])
        time.sleep(0.02)
    if child.returncode:
        raise SystemExit(f"{arguments} failed.")
    return most_bytes / 1e6, cpu_s


def memory() -> None:
    print("Row 5; target: a million molecules under 500 MB")
    for molecules in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as out:
            flags = ("--preset", "paper-5", "--molecules", str(molecules), "--out", out)
            print(
                "  {:>9,} streamed to CSV: {:4.0f} MB, {:5.1f} s CPU".format(
                    molecules, *peak("-m", "main", "simulate", *flags)
                )
            )
    print(
        "  1,000,000 held in Python: {:4.0f} MB, {:5.1f} s CPU".format(
            *peak("-c", IN_PYTHON.format(1_000_000))
        )
    )


def scaling() -> None:
    print("Cost on one core; target: the last column does not grow")
    for length_nm, agents, molecules in (
        (217, 18, 10_000),
        (1023, 85, 300),
        (4092, 85, 30),
        (4092, 340, 10),
        (LAMBDA_NM, 85, 3),
        (LAMBDA_NM, 1370, 1),
    ):
        parameters = Parameters(length_nm=length_nm, agents=agents, half_load_probability=0)
        start = time.process_time()
        simulate(parameters, molecules=molecules, jobs=1)
        each_s = (time.process_time() - start) / molecules
        unit_ns = each_s / (parameters.sites**2 * agents) * 1e9
        print(
            f"  {parameters.sites:5} sites, {agents:4} agents: {each_s * 1e3:9.3f} ms a molecule, "
            f"{unit_ns:.3f} ns / (sites² × agents)"
        )


def cancel_delay_s(parameters: Parameters, after_s: float) -> float:
    cancel, asked = threading.Event(), []

    def ask() -> None:
        asked.append(time.perf_counter())
        cancel.set()

    threading.Timer(after_s, ask).start()
    with suppress(Cancelled):
        simulate(parameters, molecules=1_000_000, cancel=cancel)
    while any(thread.name.startswith("simulation") for thread in threading.enumerate()):
        time.sleep(0.001)
    return time.perf_counter() - asked[0]


def cancelling() -> None:
    print("From cancel until every thread has stopped, worst of five; target: 0.2 s")
    for name, parameters in (
        ("row 5", preset("paper-5")),
        ("lambda DNA, bare", Parameters(length_nm=LAMBDA_NM, agents=0)),
        ("lambda DNA, 1,370 agents", Parameters(length_nm=LAMBDA_NM, agents=1370)),
        ("100 kbp, every site taken", Parameters(length_nm=34_000, agents=10_000)),
    ):
        print(f"  {name}: {max(cancel_delay_s(parameters, 0.05 + 0.073 * step) for step in range(5)):.3f} s")


if __name__ == "__main__":
    simulate(preset("paper-5"), molecules=10)
    for part in (scaling, cancelling, memory):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
