"""Crashes, hangs, signals and full disks, with real processes."""

import ctypes
import multiprocessing
import os
import resource
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import numba
import numpy as np
import psutil
import pytest
from commands import GLODS, has_ended, run, script, strict_json, wait_until
from helpers import BOX, ROOT, himmelblau

import glods

CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, ctypes.POINTER(ctypes.c_double))
WITHOUT_LOKY = "import sys; sys.modules['loky'] = None\n"
SIMULATION = "echo $$ >> pids; sleep 300 & echo $! >> pids; wait"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests" / "python"), prepend=os.pathsep)
    return tmp_path


def spiky(n, x):
    return 3 + (x[0] - 1) ** 2 + 0.01 / (x[0] ** 2 + x[1] ** 2)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("compile_it", [CALLBACK, numba.cfunc("float64(intc, CPointer(float64))")])
def test_an_exception_in_a_compiled_function_propagates(compile_it, workers):
    hook = sys.unraisablehook
    with pytest.raises(ZeroDivisionError) as caught:
        glods.minimize(compile_it(spiky), BOX, workers=workers)
    assert (caught.value.partial_result.history.fun >= 3).all()
    assert sys.unraisablehook is hook


def test_ndpointer_arguments_and_a_function_that_needs_the_gil():
    target = CALLBACK(lambda n, x: (x[0] - 1) ** 2)
    address = ctypes.cast(target, ctypes.c_void_p).value
    for kind in (ctypes.CFUNCTYPE, ctypes.PYFUNCTYPE):
        pointer = kind(ctypes.c_double, ctypes.c_int, np.ctypeslib.ndpointer(float))(address)
        assert glods.minimize(pointer, [(-3, 3)], maxfev=50).x == pytest.approx([1])


def fragile(x):
    if x[0] > 3.9:
        os._exit(7)
    if x[0] < -4.5:
        time.sleep(300)
    return himmelblau(x)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_crash_or_a_hang_fails_its_own_point_alone(workers):
    options = {
        "x0": [[4, 0], [-5, 0], [0, 0]],
        "maxfev": 30,
        "workers": workers,
        "checkpoint": "log",
    }
    result = glods.minimize(fragile, BOX, timeout=2, **options)
    first = result.history.x[:, 0]
    assert np.isnan(result.history.fun).tolist() == ((first > 3.9) | (first < -4.5)).tolist()
    assert f"{result.nfail} evaluations failed" in result.message
    assert glods.minimize(fragile, BOX, **options).history == result.history


@pytest.mark.parametrize(
    "how",
    [{"workers": map}, {"vectorized": True}, {"workers": ThreadPoolExecutor(1)}, {"timeout": -1}],
)
def test_a_timeout_that_cannot_be_kept_is_refused(how):
    with pytest.raises(ValueError, match="timeout"):
        glods.minimize(himmelblau, BOX, **{"timeout": 1, **how})


def picky(x, error=KeyError):
    if x[0] == 1:
        raise error
    return himmelblau(x)


def test_an_error_under_a_map_keeps_the_rest_of_the_batch():
    with multiprocessing.get_context("spawn").Pool(2) as pool, pytest.raises(KeyError) as caught:
        glods.minimize(
            picky, BOX, x0=[[k / 2, 0] for k in range(8)], workers=pool.map, batch_size=8
        )
    assert caught.value.partial_result.nfev == 7
    assert "in picky" in str(caught.value.__cause__)


def test_stop_iteration_is_the_objectives_own():
    with pytest.raises(StopIteration):
        glods.minimize(picky, BOX, args=StopIteration, x0=[1, 0], workers=map)


def test_a_hung_evaluation_does_not_hide_an_error():
    with pytest.raises(KeyError):
        glods.minimize(
            lambda x: time.sleep(3000) if x[0] == 2 else picky(x),
            BOX,
            x0=[[2, 0], [1, 0]],
            workers=2,
        )


@pytest.mark.parametrize(
    "how",
    [{"workers": map}, {"batch_size": 50}, {"workers": ThreadPoolExecutor(1), "batch_size": 50}],
)
def test_no_evaluation_starts_after_maxtime(how):
    result = glods.minimize(lambda x: time.sleep(0.6) or 1.0, BOX, maxtime=0.5, **how)
    assert (result.status, result.nfev <= 1) == (2, True)


class Table:
    """Leaves a mark each time that it arrives in a process."""

    def __init__(self, marks):
        self.marks, self.numbers = marks, np.ones(100_000)

    def __setstate__(self, state):
        vars(self).update(state)
        with open(self.marks, "a") as file:
            file.write("x")


def with_table(x, table):
    return himmelblau(x) * table.numbers[0]


def test_bulky_arguments_are_not_sent_with_each_point(folder):
    context, expected = multiprocessing.get_context("spawn"), {}
    with context.Pool(2) as pool, ProcessPoolExecutor(2, context) as executor:
        for name, workers in {"count": 2, "map": pool.map, "executor": executor}.items():
            options = {"args": Table(folder / name), "maxfev": 400, "batch_size": 4}
            expected[name] = glods.minimize(with_table, BOX, workers=workers, **options)
            assert len((folder / name).read_text()) <= 12
    assert expected["count"] == expected["map"]
    assert expected["executor"].nfev == 400


@contextmanager
def disk_of(size):
    limits, handler = (
        resource.getrlimit(resource.RLIMIT_FSIZE),
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN),
    )
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_disk_that_is_full_for_a_moment_loses_nothing(folder):
    with glods.Optimizer(BOX, checkpoint="log") as optimizer:
        first, second, third = optimizer.ask(3)
        optimizer.tell(first, 1.0)
        with disk_of((folder / "log").stat().st_size + 10), pytest.raises(OSError, match="log"):
            optimizer.tell(second, 2.0)
        optimizer.tell(third, 3.0)
    assert glods.load("log").history.fun.tolist() == [1, 2, 3]


def test_a_full_disk_is_no_fault_of_the_program():
    command = [
        "sh",
        "-c",
        'ulimit -f 2; exec "$@"',
        "sh",
        *GLODS,
        "minimize",
        "--bounds=0:1",
        "--checkpoint",
        "run.log",
        "--",
        "echo",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, "run.log" in done.stderr) == (2, True)


def check_no_orphans(command, number, folder):
    pids = folder / "pids"
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: pids.exists() and len(pids.read_text().split()) == 4)
        family = [child.pid for child in psutil.Process(process.pid).children(recursive=True)]
        process.send_signal(number)
    wait_until(lambda: all(map(has_ended, [*family, *map(int, pids.read_text().split())])), 20)


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("method", ["loky", "fork", "forkserver"])
def test_no_simulation_outlives_a_python_run(method, number, folder):
    (folder / "job.py").write_text(
        ("" if method == "loky" else WITHOUT_LOKY)
        + f"import multiprocessing, os, glods\ndef fun(x): return os.system({SIMULATION!r})\n"
        + "if __name__ == '__main__':\n"
        + f"    multiprocessing.set_start_method({method.replace('loky', 'spawn')!r})\n"
        + "    glods.minimize(fun, [(0, 1)], workers=2)"
    )
    check_no_orphans([sys.executable, "job.py"], number, folder)


@pytest.mark.parametrize("number", [signal.SIGQUIT, signal.SIGKILL])
def test_no_simulation_outlives_the_command_line(number, folder):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, signal.SIG_DFL)
    check_no_orphans(
        [*GLODS, "minimize", "--bounds=0:1", "--workers=2", "--", *script(SIMULATION)],
        number,
        folder,
    )


@pytest.mark.parametrize("trap", ["", "trap 'exit 1' TERM;"])
def test_points_in_flight_at_a_schedulers_sigterm_are_run_again(trap, folder):
    text = f"{trap} case $1 in 0.5) echo 1;; *) echo $$ >> pids; sleep 300 & wait;; esac"
    command = [
        *GLODS,
        "minimize",
        "--bounds=0:1",
        "--workers=2",
        "--checkpoint=log",
        "--",
        *script(text),
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        wait_until(
            lambda: (folder / "pids").exists() and len((folder / "pids").read_text().split()) == 2
        )
        time.sleep(2)
        for pid in (folder / "pids").read_text().split():
            os.kill(int(pid), signal.SIGTERM)
        time.sleep(0.05)
        process.terminate()
    assert glods.load("log").history.fun.tolist() == [1]


def test_a_crash_beside_forked_helpers_and_a_slow_file_do_not_hang(folder):
    (folder / "model.py").write_text(
        "import os, time\ndef f(x):\n    if x[0] != 0.5: return x[0]\n"
        "    if os.fork() == 0: time.sleep(3000)\n    os._exit(1)\n"
    )
    assert strict_json(run("minimize --bounds=0:1 --maxfev 5 --json model.py:f"))["nfail"] == 1
    (folder / "slow.py").write_text("import time\ntime.sleep(3000)\n")
    assert "timed out" in run("minimize --bounds=0:1 --timeout 1 slow.py:f").stderr


def test_an_unguarded_script_under_spawn_is_told_what_to_do(folder):
    text = "import multiprocessing, glods\nmultiprocessing.set_start_method('spawn', True)\n"
    text += "glods.minimize(sum, [(0, 1)], workers=2)"
    (folder / "job.py").write_text(WITHOUT_LOKY + text)
    done = subprocess.run(
        [sys.executable, "job.py"], capture_output=True, text=True, check=False, timeout=100
    )
    assert "__main__" in done.stderr.partition("BrokenObjectiveError: ")[2]


@pytest.mark.usefixtures("ctrl_c")
def test_a_huge_ask_hears_ctrl_c_and_loses_no_point():
    optimizer = glods.Optimizer(BOX, maxfev=10**9)
    sender = subprocess.Popen(["sh", "-c", f"sleep 0.2; kill -INT {os.getpid()}"])
    with pytest.raises(KeyboardInterrupt):
        optimizer.ask(10**8)
    sender.wait()
    assert optimizer.ask().tolist() == [[0, 0]]


def test_the_progress_bar_of_a_finished_run_is_full(capsys):
    glods.find_minima(himmelblau, BOX, progress=True)
    assert "100%" in capsys.readouterr().err.split("\r")[-1]
