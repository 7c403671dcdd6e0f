"""Array types, seeded random streams and the compiler for hot loops."""

import zlib
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Phasors: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Bools: TypeAlias = NDArray[np.bool_]
Shapes: TypeAlias = NDArray[Any]  # of Shapely geometries

Function = TypeVar("Function", bound=Callable[..., Any])


def stream(seed: int, stage: str) -> np.random.Generator:
    """Return the random stream of one stage, so that no stage's draws move another's."""
    return np.random.default_rng([seed, zlib.crc32(stage.encode())])


def compiled(function: Function, *, allocates: bool = True) -> Function:
    """Compile with numba, cached on disk. The result releases the GIL, so threads can share the work.

    A function that ``allocates`` nothing is spared reference counting, which is slow in a hot loop.
    """
    import numba

    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": allocates}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder for the cache is writable
        return cast(Function, numba.njit(**options)(function))
