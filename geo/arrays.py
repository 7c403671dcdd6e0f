"""Array types, seeded random streams and the compiler for hot loops."""

import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Phasors: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Bools: TypeAlias = NDArray[np.bool_]
Shapes: TypeAlias = NDArray[Any]  # of Shapely geometries

Function = TypeVar("Function", bound=Callable[..., Any])
# Nothing calls through C, and a wrapper for that would have each function compiled twice.
OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Numba compiles a function again for each width of whole number that it is called with. This gives it one.
wide = cast(Callable[[Any], int], np.int64)


def stream(seed: int, stage: str) -> np.random.Generator:
    """Return the random stream of one stage, so that no stage's draws move another's."""
    return np.random.default_rng([seed, zlib.crc32(stage.encode())])


def compiled(function: Function, *, allocates: bool = True, inlining: Sequence[Path] = ()) -> Function:
    """Compile with numba, cached on disk. The result releases the GIL, so threads can share the work.

    A function that ``allocates`` nothing is spared reference counting, through numba's private option
    ``_nrt``: counting makes the search six times slower. A test holds that the option still works.

    Numba's cache notices changes to the function's own file alone. So one that is ``inlining`` code from
    other files is cached under a name that holds their checksum.
    """
    import numba

    if inlining:
        sources = b"".join(path.read_bytes() for path in inlining)
        function.__qualname__ += f"_{zlib.crc32(sources):08x}"
    options: dict[str, Any] = {**OPTIONS, "nogil": True, "_nrt": allocates}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder for the cache is writable
        return cast(Function, numba.njit(**options)(function))


def stacked(results: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Join runs whose arrays have equal shapes, with the run as the first axis."""
    return {name: np.array([result[name] for result in results]) for name in results[0]}


def along_a_curve(xy: Floats) -> Ints:
    """Return an order of some points in which neighbours mostly follow each other: Morton's Z curve."""
    cells = ((xy - xy.min(axis=0)) / (np.ptp(xy, axis=0).max() + 1) * 2**16).astype(np.int64)
    for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
        cells = (cells | cells << shift) & mask
    return np.argsort(cells[:, 0] | cells[:, 1] << 1, kind="stable")


def inlined(function: Function) -> Function:
    """Compile a part of a hot loop: inlined, and with no reference counting, so it must not allocate."""
    import numba

    options: dict[str, Any] = {**OPTIONS, "_nrt": False, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **options)(function))
