"""`FreeRens.forward` beside its adjoint, in numpy.

Autograd takes longer over its many small steps than they do.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from ...support.arrays import Array
from ..parameters.free_ren import EPSILON, NAMES, FreeRens


def ren_matrices(rens: FreeRens) -> Tensor:
    """Return the `matrix` of `rens()`."""
    return _Matrices.apply(*rens.masked(*NAMES))


def _t(matrices: Array) -> Array:
    return matrices.swapaxes(1, 2)


def _bands(first: int, second: int) -> tuple[slice, slice, slice]:
    """Split an axis in three, after bands of these sizes."""
    return slice(first), slice(first, first + second), slice(first + second, None)


class _Matrices(torch.autograd.Function):
    """The names are those of `FreeRens.forward`.

    `stack` is the matrix whose Gram matrix is H − ε I.
    """

    @staticmethod
    def forward(context: Any, *tensors: Tensor) -> Tensor:
        x, y, b2, c2, d21, d12, g = (tensor.detach().numpy() for tensor in tensors)
        n = y.shape[1]
        s = d12.shape[1]
        r = g.shape[1]
        first, second, third = _bands(n, s)
        with np.errstate(all="ignore"):
            unroot = _inverse(np.eye(r) + g.astype(float) @ _t(g), root=True).astype(g.dtype)
            d22 = unroot @ g
            b = np.concatenate([c2, d21, 0 * c2], 2)
            a = _t(np.concatenate([0 * b2, -d12, b2], 1)) - _t(d22) @ b
            stack = np.concatenate([x, a, g @ a, b], 1)
            h = _product(_t(stack), stack)
            np.einsum("bii->bi", h)[:] += EPSILON
            inverse = _inverse((h[:, first, first] + h[:, third, third] + y - _t(y)) / 2)
            multiplier = h[:, second, second].diagonal(0, 1, 2)[..., None] / 2
            below = np.tri(s, k=-1, dtype=h.dtype)
            top = np.concatenate([-h[:, second, first], d12, h[:, second, second] * -below], 2)
            rows = [
                top / multiplier,
                inverse @ np.concatenate([h[:, third, first], b2, h[:, third, second]], 2),
                np.concatenate([c2, d22, d21], 2),
            ]
        context.kept = g, unroot, d22, a, b, stack, inverse, multiplier, below, rows
        return torch.from_numpy(np.concatenate(rows, 1))

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, ...]:
        g, unroot, d22, a, b, stack, inverse, multiplier, below, rows = context.kept
        count, r, q = g.shape
        n = inverse.shape[1]
        s = len(below)
        m = 2 * n + s
        first, second, third = _bands(n, s)
        _, inputs, neurons = _bands(n, q)
        d_matrix = gradient.numpy()
        with np.errstate(all="ignore"):
            d_top = d_matrix[:, :s] / multiplier
            d_middle = _t(inverse) @ d_matrix[:, s:-r]
            d_low = d_matrix[:, -r:]
            d_e = d_middle @ _t(rows[1]) / -2
            d_h = np.zeros((count, m, m), g.dtype)
            d_h[:, first, first] = d_h[:, third, third] = d_e
            d_h[:, second, first] = -d_top[..., first]
            d_h[:, second, second] = d_top[..., neurons] * -below
            d_h[:, third, first] = d_middle[..., first]
            d_h[:, third, second] = d_middle[..., neurons]
            np.einsum("bii->bi", d_h)[:, second] = np.einsum("bij,bij->bi", d_top, rows[0]) / -2
            d_stack = _product(stack, d_h + _t(d_h))
            d_ga = d_stack[:, m + q : -r]
            d_a = d_stack[:, m : m + q] + _t(g) @ d_ga
            d_b = d_stack[:, -r:] - d22 @ d_a
            d_d22 = d_low[..., inputs] - b @ _t(d_a)
            # Through D22 = L⁻¹ G and the Cholesky factor L of I + G Gᵀ.
            triangle = np.eye(r, dtype=g.dtype) / 2 - np.tri(r, dtype=g.dtype)
            d_square = _t(unroot) @ (d_d22 @ _t(d22) * triangle) @ unroot
            d_x = d_stack[:, :m]
            d_y = d_e - _t(d_e)
            d_b2 = d_middle[..., inputs] + _t(d_a[..., third])
            d_c2 = d_low[..., first] + d_b[..., first]
            d_d21 = d_low[..., neurons] + d_b[..., second]
            d_d12 = d_top[..., inputs] - _t(d_a[..., second])
            d_g = d_ga @ _t(a) + _t(unroot) @ d_d22 + (d_square + _t(d_square)) @ g
        gradients = d_x, d_y, d_b2, d_c2, d_d21, d_d12, d_g
        return tuple(torch.from_numpy(np.ascontiguousarray(values)) for values in gradients)


def _product(left: Array, right: Array) -> Array:
    """Multiply in torch, which training holds to one thread.

    numpy would start others, against the kernel's.
    """
    return (torch.from_numpy(left) @ torch.from_numpy(right)).numpy()


def _inverse(matrices: Array, root: bool = False) -> Array:
    """Return the inverses, or those of the Cholesky factors.

    They are NaN once training has diverged.
    """
    try:
        return np.linalg.inv(np.linalg.cholesky(matrices) if root else matrices)
    except np.linalg.LinAlgError:
        return np.full_like(matrices, np.nan)
