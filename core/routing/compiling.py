"""How the search is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# The search allocates nothing, so it can do without reference counts on its arrays.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk if there is anywhere."""
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, **_OPTIONS))
    except RuntimeError:  # neither the install folder nor the user's cache can be written
        return cast(Function, numba.njit(function, nogil=True, **_OPTIONS))
