"""Array types, seeded random streams and the compiler for hot loops."""

import zlib
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Shapes: TypeAlias = NDArray[Any]  # of Shapely geometries

Function = TypeVar("Function", bound=Callable[..., Any])


def stream(seed: int, stage: str) -> np.random.Generator:
    """Return the random stream of one stage, so that no stage's draws move another's."""
    return np.random.default_rng([seed, zlib.crc32(stage.encode())])


def compiled(function: Function) -> Function:
    """Compile with numba, cached on disk. The result releases the GIL, so threads can share the work."""
    import numba

    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # no folder for the cache is writable
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))
