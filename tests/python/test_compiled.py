import ctypes
import os
import signal
import threading

import numba
import pytest
from helpers import BOX, HIMMELBLAU_MINIMISERS, assert_rows
from scipy import LowLevelCallable

import glods


@numba.cfunc("float64(intc, CPointer(float64))")
def compiled(n, x):
    return (x[0] ** 2 + x[n - 1] - 11) ** 2 + (x[0] + x[n - 1] ** 2 - 7) ** 2


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("form", [compiled, compiled.ctypes, LowLevelCallable(compiled.ctypes)])
def test_each_form(form, workers):
    assert_rows(glods.find_minima(form, BOX, workers=workers).xl, HIMMELBLAU_MINIMISERS)


def test_user_data():
    @numba.cfunc("float64(int64, CPointer(float64), voidptr)")
    def shifted(n, x, data):
        return (x[0] - numba.carray(data, 1, numba.float64)[0]) ** 2

    target = ctypes.c_double(1.75)
    function = LowLevelCallable(shifted.ctypes, ctypes.c_void_p(ctypes.addressof(target)))
    assert glods.minimize(function, BOX[:1]).x == pytest.approx([1.75])


def test_the_gil_is_released():
    holds_gil = ctypes.CFUNCTYPE(ctypes.c_int)(("PyGILState_Check", ctypes.pythonapi))
    probe = numba.cfunc("float64(intc, CPointer(float64))")(lambda n, x: holds_gil())
    assert glods.minimize(probe, BOX, maxfev=5).history.fun.tolist() == [0] * 5


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_ends_a_compiled_run():
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        glods.minimize(compiled, BOX, maxfev=10**9, maxtime=30)
    assert caught.value.partial_result.status == 9
    assert caught.value.partial_result.nfev > 0


@pytest.mark.parametrize(
    "signature", ["float64(float64)", "float32(intc, CPointer(float64))", "float64(intc, voidptr)"]
)
def test_a_wrong_signature(signature):
    body = (lambda x: 0.0) if "," not in signature else (lambda n, x: 0.0)
    with pytest.raises(TypeError, match=r"signature.*double \(int n, double \*x\)"):
        glods.minimize(numba.cfunc(signature)(body), BOX)
