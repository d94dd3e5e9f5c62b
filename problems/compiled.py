"""The decorator for compiled kernels, with a disk cache that follows edits across files."""

import hashlib
import inspect
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels. An unsigned index spares numba's test for a negative one, and a signed constant
# keeps numba from compiling the callee once for each literal value.
signed: Any = np.int64
unsigned: Any = np.uint32


def kernel(function: Function) -> Function:
    """Compile an inner loop. It cannot allocate or return arrays, and so counts no references."""
    return _compile(function, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """Compile a small `kernel` into each of its callers, to spare passing its arrays."""
    return _compile(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates arrays. Keep it out of inner loops."""
    return _compile(function, _nrt=True)


def _compile(function: Function, **options: Any) -> Function:
    """Compile on first call, caching in a folder named after the sources that go into the code.

    numba alone watches only the kernel's own file, and raises if it has nowhere to write.
    """
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    root = _cache_root()
    if root is not None and not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        setting = vars(numba.config)
        original = setting["CACHE_DIR"]
        setting["CACHE_DIR"] = str(root / _digest(function))
        try:
            compiled.enable_caching()
        except RuntimeError:
            pass  # Code typed at a prompt has no file to cache by.
        finally:
            setting["CACHE_DIR"] = original
    return cast(Function, compiled)


def _digest(function: Callable[..., Any]) -> str:
    """Hash the file of a kernel, and of each kernel and named tuple that its imports reach."""
    files, layouts, waiting = {__file__}, set(), [function]
    while waiting:
        current = waiting.pop()
        if current.__code__.co_filename not in files:
            files.add(current.__code__.co_filename)
            for value in current.__globals__.values():
                if type(value).__module__.startswith("numba.core"):
                    wrapped = getattr(value, "__wrapped__", None)
                    waiting += [wrapped] if inspect.isfunction(wrapped) else []
                elif isinstance(value, type) and hasattr(value, "_fields"):
                    layouts.add(getattr(sys.modules.get(value.__module__), "__file__", None) or "")
    files |= layouts
    versions = f"{numba.__version__} {np.__version__}".encode()
    return hashlib.sha256(b"".join([versions, *sorted(map(_file_hash, files))])).hexdigest()[:16]


@cache
def _file_hash(name: str) -> bytes:
    return hashlib.sha256(Path(name).read_bytes()).digest() if Path(name).is_file() else b""


@cache
def _cache_root() -> Path | None:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for folder in (
        os.environ.get("NUMBA_CACHE_DIR"),
        Path(__file__).with_name("__pycache__") / "kernels",
        Path(user_cache) / "transgenic-scheduling",
    ):
        try:
            if folder:
                Path(folder).mkdir(parents=True, exist_ok=True)
                if os.access(folder, os.W_OK):
                    return Path(folder)
        except OSError:
            continue
    return None


@inlined_kernel
def copy_into(target: Array, source: Array) -> None:
    """Do ``target[:] = source``, which a kernel cannot, as it would allocate in case of overlap."""
    for index in range(len(source)):
        target[index] = source[index]
