"""Gravity: the central body, its harmonics and tides, other bodies, and relativity."""

from __future__ import annotations

from astrocov.compiled.algebra import dot, zero
from astrocov.compiled.jit import helper, inline
from astrocov.compiled.lanes import Vector, split, spread, sqrt, vector
from astrocov.dynamics.kernels.tables import Tables


@inline
def central(mu: float, oblateness: float, pole: Vector, r: Vector) -> Vector:
    """The point mass and J2."""
    inverse_square = 1.0 / dot(r, r)
    inverse_cube, height = inverse_square * sqrt(inverse_square), dot(r, pole)
    oblate = oblateness * inverse_cube * inverse_square
    inward = mu * inverse_cube + oblate * (1.0 - 5.0 * height * height * inverse_square)
    return (-2.0 * oblate * height) * pole - inward * r


@helper
def harmonics(tables: Tables, r: Vector) -> Vector:
    """The field beyond the point mass, in body-fixed axes, by Cunningham's recursion.

    `GravityField.recursion` lays out the table: for each order a factor for the sectorial term, and
    then for each degree a factor of the recursion and six weights for the three components.
    """
    table, scale = tables.field, tables.field_radius / dot(r, r)
    x, y, z = split(scale * r)
    square = scale * tables.field_radius
    real, imaginary = sqrt(square), spread(0.0)
    total, place = zero(), 0
    for order in range(tables.order + 2):
        if order:
            real, imaginary = table[place] * (x * real - y * imaginary), table[place] * (x * imaginary + y * real)
        place += 1
        previous, current = spread(0.0), spread(1.0)
        by_real, by_imaginary = zero(), zero()
        for _ in range(tables.degree + 2 - order):
            row = table[place : place + 7]
            by_real += current * vector(row[1], row[2], row[3])
            by_imaginary += current * vector(row[4], row[5], row[6])
            previous, current = current, z * current - row[0] * square * previous
            place += 7
        total += real * by_real + imaginary * by_imaginary
    return total


@inline
def third_body(mu: float, body: Vector, r: Vector) -> Vector:
    """A body's pull on the spacecraft. The caller takes away its pull on the centre."""
    towards = body - r
    square = dot(towards, towards)
    return (mu / (square * sqrt(square))) * towards


@helper
def solid_tide(factor: float, body: Vector, r: Vector) -> Vector:
    """The pull of the degree-2 bulge that a body raises, with one Love number and no lag."""
    square, body_square, along = dot(r, r), dot(body, body), dot(r, body)
    size = factor / (square * square * body_square * sqrt(square * body_square))
    return size * ((1.0 - 5.0 * along * along / (square * body_square)) * r + (2.0 * along / body_square) * body)


@helper
def schwarzschild(mu: float, length: float, r: Vector, v: Vector) -> Vector:
    """The first term of Eq. 10.12 in the IERS Conventions (2010). `length` is GM/c²."""
    distance = sqrt(dot(r, r))
    return (length / (distance * distance * distance)) * ((4.0 * mu / distance - dot(v, v)) * r + (4.0 * dot(r, v)) * v)
