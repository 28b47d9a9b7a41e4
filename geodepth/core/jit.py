"""How kernels are compiled and cached.

Kernels are serial and release the GIL; a thread pool runs them. They never allocate,
so reference counting is off: its atomic operations would cost more than the geometry.
"""

import contextlib
import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one element of a structured array, whose fields are attributes

_SHARED = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INTERNAL = {**_SHARED, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, numba.njit(**_INTERNAL)(function))


def inlined(function: Function) -> Function:
    """Compile a small or hot function into its callers."""
    return cast(Function, numba.njit(forceinline=True, **_INTERNAL)(function))


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls, and keep the machine code on disk."""
    compiled = numba.njit(no_cfunc_wrapper=True, **_SHARED)(function)
    try:
        compiled._cache = _Cache(function)
    except RuntimeError:  # no writable folder: compile in every process
        compiled._cache.load_overload = lambda *_: _announce_compilation()
    return cast(Function, compiled)


class _Cache(FunctionCache):
    """numba's cache, made to notice changes to callees in other files."""

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(signature, codegen), _source_digest())

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        found = super().load_overload(signature, target_context)
        if found is None:
            _announce_compilation()
        return found

    def save_overload(self, signature: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk must not cost the result
            super().save_overload(signature, data)


@functools.cache
def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


@functools.cache
def _announce_compilation() -> None:
    print(
        "geodepth: compiling for this machine (first use only, up to half a minute)",
        file=sys.stderr,
        flush=True,
    )


@intrinsic
def _fma(_context: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return numba.float64(numba.float64, numba.float64, numba.float64), emit


# a * b + c with a single rounding
fma = cast(Callable[[float, float, float], float], _fma)


@inlined
def lesser(a: float, b: float) -> float:
    """`min` in one instruction; the built-in spends several on NaN."""
    return a if a < b else b


@inlined
def greater(a: float, b: float) -> float:
    return a if a > b else b


@inlined
def signed(index: Any) -> int:
    """Widen an index that is stored unsigned.

    Stored so, it spares every look-up the test for a negative index. But numba would
    turn sums of unsigned and signed numbers into floats.
    """
    return index + 0
