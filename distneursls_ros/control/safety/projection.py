"""The safety filter's small quadratic program: the nearest point of a disc cut by half planes."""

import numpy as np

from ...support.arrays import Array, clip_length, dot, length

_TOLERANCE = 1e-9
_FEW = 5
_RELIEFS = np.geomspace(1e-3, 1, 24)


def project(target: Array, normals: Array, bounds: Array, limit: Array) -> tuple[Array, Array]:
    """Minimise |f − target| subject to normals · f ≥ bounds and |f| ≤ limit.

    Shapes are (problems, 2), (problems, constraints, 2), (problems, constraints) and (problems,).
    Normals have unit length. Return f, and whether the problem is feasible. The answer is the
    target clipped to the disc, or else it lies on one of the lines, so it is enough to find the
    best point on each.
    """
    limits = limit[:, None]
    on_lines = _best_on_each_line(target, normals, bounds, limits)
    candidates = np.concatenate([clip_length(target, limit)[:, None], on_lines], 1)
    eased = bounds[:, None] - _TOLERANCE * limits[:, None]
    feasible = (dot(candidates[:, :, None], normals[:, None]) >= eased).all(-1)
    feasible &= length(candidates) <= limits * (1 + _TOLERANCE)
    best = np.where(feasible, length(candidates - target[:, None]), np.inf).argmin(1)
    return clip_length(candidates[np.arange(len(best)), best], limit), np.asarray(feasible.any(1))


def _best_on_each_line(target: Array, normals: Array, bounds: Array, limits: Array) -> Array:
    along = np.stack([-normals[..., 1], normals[..., 0]], -1)
    foot = bounds[..., None] * normals
    half_chord = np.sqrt(np.maximum(limits**2 - bounds**2, 0))
    # At distance t along line k, constraint j reads slope[k, j] t ≥ need[k, j].
    slope = dot(along[:, :, None], normals[:, None])
    need = bounds[:, None] - dot(foot[:, :, None], normals[:, None])
    parallel = np.abs(slope) < 1e-12
    crossing = need / np.where(parallel, 1, slope)
    low = np.maximum(-half_chord, np.where(~parallel & (slope > 0), crossing, -np.inf).max(-1))
    high = np.minimum(half_chord, np.where(~parallel & (slope < 0), crossing, np.inf).min(-1))
    return foot + np.clip(dot(target[:, None], along), low, high)[..., None] * along


def project_sparsely(
    target: Array, normals: Array, bounds: Array, limit: Array
) -> tuple[Array, Array]:
    """Do as `project`, whose work grows with the square of the constraints.

    The few that are tightest mostly decide.
    """
    if bounds.shape[1] <= _FEW:
        return project(target, normals, bounds, limit)
    slack = dot(normals, target[:, None]) - bounds
    tightest = np.arange(len(bounds))[:, None], np.argsort(slack, 1)[:, :_FEW]
    force, feasible = project(target, normals[tightest], bounds[tightest], limit)
    again = feasible & (dot(normals, force[:, None]) < bounds - _TOLERANCE * limit[:, None]).any(1)
    if again.any():
        force[again], feasible[again] = project(
            target[again], normals[again], bounds[again], limit[again]
        )
    return force, feasible


def least_violation(
    target: Array, normals: Array, bounds: Array, give: Array, limit: Array
) -> Array:
    """Solve infeasible problems with their bounds lowered a little, in proportion to `give`."""
    enough = (bounds / give).max(1)  # With this much relief every bound admits f = 0.
    lowered = bounds[:, None] - (enough[:, None] * _RELIEFS)[..., None] * give[:, None]
    tries = len(_RELIEFS)
    forces, feasible = project_sparsely(
        target=target.repeat(tries, 0),
        normals=normals.repeat(tries, 0),
        bounds=np.concatenate(lowered),
        limit=limit.repeat(tries, 0),
    )
    least_relief = feasible.reshape(-1, tries).argmax(1)
    return forces[tries * np.arange(len(bounds)) + least_relief]
