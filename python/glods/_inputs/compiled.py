"""Recognises compiled objectives: Numba cfuncs, ctypes pointers and SciPy's LowLevelCallable."""

from __future__ import annotations

import ctypes
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from glods._core import CompiledObjective, note_fault, open_capsule

_COUNTS = {
    "int": ctypes.c_int,
    "unsignedint": ctypes.c_uint,
    "long": ctypes.c_long,
    "unsignedlong": ctypes.c_ulong,
    "longlong": ctypes.c_longlong,
    "unsignedlonglong": ctypes.c_ulonglong,
    "int64_t": ctypes.c_int64,
    "size_t": ctypes.c_size_t,
    "ssize_t": ctypes.c_ssize_t,
    "npy_intp": ctypes.c_ssize_t,
    "intptr_t": ctypes.c_ssize_t,
    "Py_ssize_t": ctypes.c_ssize_t,
}
_COUNT = "|".join(_COUNTS)
_SIGNATURE = re.compile(rf"double\((?:({_COUNT}),double\*|double\*,({_COUNT}))(,void\*)?\)")


def _c_name(kind: Any) -> str:
    if hasattr(kind, "_dtype_"):
        # An ndpointer. Without a dtype it takes any array.
        return "double *" if kind._dtype_ is None or kind._dtype_ == "=f8" else f"{kind._dtype_} *"
    name: str = getattr(kind, "__name__", "void")
    name = re.sub(r"^LP_c_(\w+)$", r"\1 *", name.replace("c_void_p", "void *"))
    return re.sub(r"^u(?=int|long)", "unsigned ", name.removeprefix("c_"))


def _from_signature(signature: str, address: int, data: int, needs_gil: bool) -> CompiledObjective:
    match = _SIGNATURE.fullmatch(re.sub(r"\bconst\b|\s", "", signature))
    if match is None:
        raise TypeError(
            f"fun has the signature {signature!r}: a compiled objective must be "
            "double (int n, double *x) or double (int n, double *x, void *user_data). "
            "n may be 64 bits wide, and may come after x"
        )
    if not address:
        raise ValueError("fun is a null pointer")
    count_first, count_last, takes_data = match.groups()
    is_wide = ctypes.sizeof(_COUNTS[count_first or count_last]) == 8
    return CompiledObjective(address, bool(count_first), is_wide, bool(takes_data), data, needs_gil)


def _needs_gil(pointer: object) -> bool:
    return bool(getattr(pointer, "_flags_", 0) & ctypes._FUNCFLAG_PYTHONAPI)  # type: ignore[attr-defined]


def as_compiled(fun: Any) -> CompiledObjective | None:
    """Return the C function behind `fun`, which must outlive it, or None for a Python one."""
    if isinstance(fun, tuple) and hasattr(fun, "signature"):
        # A LowLevelCallable keeps its capsule as its first item, and hides it from indexing.
        address, data = open_capsule(tuple.__getitem__(fun, 0))
        return _from_signature(fun.signature, address, data, _needs_gil(fun.function))  # type: ignore[attr-defined]
    pointer = fun.ctypes if hasattr(fun, "address") and hasattr(fun, "ctypes") else fun
    if not isinstance(pointer, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        return None
    parameters = ", ".join(map(_c_name, pointer.argtypes or ()))
    address = ctypes.cast(pointer, ctypes.c_void_p).value or 0
    return _from_signature(
        f"{_c_name(pointer.restype)} ({parameters})", address, 0, _needs_gil(pointer)
    )


class _FaultHook:
    """Numba, ctypes and cffi cannot raise through C. They call this hook, and return zero."""

    lock = threading.Lock()

    def __init__(self) -> None:
        self.previous = sys.unraisablehook
        self.users = 0

    def __call__(self, unraisable: Any) -> None:
        # An error in a finaliser that happens to run meanwhile is not the objective's.
        text = unraisable.err_msg or ""
        is_ours = isinstance(unraisable.object, str) or re.search(
            "ctypes callback|cffi|numba", text
        )
        if not (is_ours and unraisable.exc_value is not None and note_fault(unraisable.exc_value)):
            self.previous(unraisable)


@contextmanager
def raising_faults() -> Iterator[None]:
    """Make a compiled objective raise the exceptions that Python would only print."""
    with _FaultHook.lock:
        hook = sys.unraisablehook if isinstance(sys.unraisablehook, _FaultHook) else _FaultHook()
        hook.users += 1
        sys.unraisablehook = hook
    try:
        yield
    finally:
        with _FaultHook.lock:
            hook.users -= 1
            if hook.users == 0 and sys.unraisablehook is hook:
                sys.unraisablehook = hook.previous
