"""The window's demo with nothing compiled and then again, and the command's after `prepare`.

    python -m benchmarks.first_run [window] [prepare]

Each run is a new process, timed from its start. Times by the clock need an idle machine.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from common.cores import ONE_THREAD

ROOT = Path(__file__).resolve().parents[1]
_IN_WINDOW = "--in-window"


def timed(title: str, arguments: list[str], variables: dict[str, str]) -> None:
    """Also counts the functions that were compiled, which only a first run should have to do."""
    cache = Path(variables["NUMBA_CACHE_DIR"])
    before, start = len(list(cache.rglob("*.nbc"))), time.perf_counter()
    cpu_before_s = sum(os.times()[2:4])
    users = {name: value for name, value in os.environ.items() if name not in ONE_THREAD}
    variables = users | variables | {"BENCHMARK_START": str(time.time())}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, env=variables, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        sys.exit(done.stderr)
    compiled = len(list(cache.rglob("*.nbc"))) - before
    seconds, cpu_s = time.perf_counter() - start, sum(os.times()[2:4]) - cpu_before_s
    print(f"{title}: {seconds:.1f} s ({cpu_s:.1f} s CPU), {compiled} functions compiled", flush=True)
    print(done.stdout, end="", flush=True)


def fresh_caches(folder: Path) -> dict[str, str]:
    return {"NUMBA_CACHE_DIR": str(folder / "compiled"), "MPLCONFIGDIR": str(folder / "fonts")}


def prepare(folder: Path) -> None:
    timed("prepare", ["main.py", "prepare"], fresh_caches(folder))
    timed("demo after prepare", ["main.py", "demo", "--out", str(folder / "demo")], fresh_caches(folder))


def window(folder: Path) -> None:
    for title in ("first window", "second window"):
        variables = {"BINDBEND_HOME": str(folder / title), "QT_QPA_PLATFORM": "offscreen"}
        timed(title, ["-m", "benchmarks.first_run", _IN_WINDOW], fresh_caches(folder) | variables)


def press_try_the_demo() -> None:
    """As soon as the button is there; then Compare, as soon as the scans are traced."""
    from benchmarks.stalls import is_idle, watch
    from gui.app import prepare_application
    from gui.shell.window import MainWindow
    from gui.state.steps import Step

    application = prepare_application()
    main_window = MainWindow()
    main_window.show()

    def reach(title: str, action: Callable[[], object], until: Callable[[], bool]) -> None:
        stall_ms = watch(action, until, least_ticks=10).stall_ms
        elapsed_s = time.time() - float(os.environ["BENCHMARK_START"])
        print(f"  {title} at {elapsed_s:.1f} s (longest stall {stall_ms:.0f} ms)")

    reach("welcome page", lambda: None, lambda: main_window.workbench is not None)
    workbench = main_window.workbench
    assert workbench is not None
    session, files = workbench.session, workbench.file_actions
    reach("scans shown", files.open_demo, lambda: not files.busy or bool(session.scans))
    reach("scans traced", lambda: None, lambda: not files.busy)
    reach("the answer", lambda: session.go_to(Step.COMPARE), lambda: is_idle(workbench.page(Step.COMPARE)))
    assert all(answer.verdict for answer in workbench.page(Step.COMPARE).summed.answers)
    main_window.close()
    application.quit()


if __name__ == "__main__":
    if sys.argv[1:] == [_IN_WINDOW]:
        press_try_the_demo()
    else:
        for name in sys.argv[1:] or ("window", "prepare"):
            with tempfile.TemporaryDirectory() as scratch:
                {"window": window, "prepare": prepare}[name](Path(scratch))
