"""Array types, and the few operations on stacks of vectors and matrices that every layer uses.

In a stack, the last axis holds a vector or the last two hold a matrix. Any axes before those are broadcast.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Mask: TypeAlias = NDArray[np.bool_]

# The parts of a state vector. Estimated parameters, if there are any, follow the six coordinates.
STATE_SIZE = 6
POSITION_SIZE = 3
POSITION = slice(0, POSITION_SIZE)
VELOCITY = slice(POSITION_SIZE, STATE_SIZE)
STATE = slice(0, STATE_SIZE)

ARCSEC = np.pi / 648_000.0  # one arcsecond in radians: half a turn has 180 × 3600 of them


def transpose(matrices: Floats) -> Floats:
    """Aᵀ for each matrix of a stack. The result is contiguous in memory, so that products with it are fast."""
    return np.ascontiguousarray(np.swapaxes(matrices, -1, -2))


def apply(matrices: Floats, vectors: Floats) -> Floats:
    """The products A x of (..., m, n) matrices and (..., n) vectors, with shape (..., m)."""
    product: Floats = np.einsum("...ij,...j->...i", matrices, vectors)
    return product


def dot(a: Floats, b: Floats) -> Floats:
    """The scalar products a · b along the last axis."""
    product: Floats = np.einsum("...i,...i->...", a, b)
    return product


def cross(a: Floats, b: Floats) -> Floats:
    """The vector products a × b along the last axis. A call costs less than one of `np.cross`."""
    product = np.empty(np.broadcast_shapes(a.shape, b.shape))
    product[..., 0] = a[..., 1] * b[..., 2] - a[..., 2] * b[..., 1]
    product[..., 1] = a[..., 2] * b[..., 0] - a[..., 0] * b[..., 2]
    product[..., 2] = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    return product


def norm(vectors: Floats) -> Floats:
    """The Euclidean norms |x| along the last axis."""
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """The unit vectors x / |x| along the last axis."""
    return vectors / norm(vectors)[..., None]


def from_angles(longitudes: Floats, latitudes: Floats) -> Floats:
    """The (..., 3) unit vectors (cos φ cos λ, cos φ sin λ, sin φ), for longitudes λ and latitudes φ in radians.

    Right ascension and declination are such a pair of angles.
    """
    cos_latitude = np.cos(latitudes)
    x = cos_latitude * np.cos(longitudes)
    y = cos_latitude * np.sin(longitudes)
    z = np.sin(latitudes)
    return np.stack([x, y, z], axis=-1)


def distinct(values: Ints) -> Ints:
    """The distinct values in ascending order. If they are nearly in order, this is much faster than `np.unique`."""
    ordered = np.sort(values, kind="stable")
    is_new = np.ones(len(ordered), dtype=bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new]


def wrapped(angles: Floats) -> Floats:
    """Angles in radians, wrapped into [−π, π].

    Whole turns are subtracted, so an angle that is already in that range keeps all its digits.
    """
    whole_turns = np.round(angles / (2.0 * np.pi))
    return angles - 2.0 * np.pi * whole_turns


def groups(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each distinct label, in ascending order, with the indices of the rows that carry it."""
    if len(labels) == 0:
        return
    order = np.argsort(labels, kind="stable")
    group_starts = np.flatnonzero(np.diff(labels[order])) + 1
    for rows in np.split(order, group_starts):
        yield int(labels[rows[0]]), rows


def runs(mask: Mask) -> tuple[Ints, Ints]:
    """The first index of each run of true values, and the index after its last."""
    # With a false value at each end, the changes of value are in turn the start and the stop of a run.
    changes = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    starts = changes[::2]
    stops = changes[1::2]
    return starts, stops


def angle_between(a: Floats, b: Floats) -> Floats:
    """The angles between pairs of vectors in radians, with full precision near 0 and π."""
    return np.arctan2(norm(np.cross(a, b)), dot(a, b))
