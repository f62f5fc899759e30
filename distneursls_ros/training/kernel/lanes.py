"""SIMD numbers for numba, so that the kernel reads as code for one run and computes `WIDTH` runs at once.

`Lanes` is a number, and `Planar` an (x, y) vector, in each of `WIDTH` runs. They mix with each
other and with plain numbers in arithmetic. `rows(array)` points at a float32 array whose last axis
is the runs: `r[k]` is a `Lanes`, `r.xy[k]` is the `Planar` in rows k and k + 1, and `r + k` points
k rows further. Nothing is bounds-checked.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, overload_attribute, register_model

# Without AVX-512 a number takes two registers, and each weight that is loaded then serves both.
WIDTH = 16
REGISTER = 16 if binding.get_host_cpu_features().get("avx512f") else 8
FLOAT = ir.FloatType()
FLAGS = ("contract", "nsz")
VECTOR = ir.VectorType(FLOAT, WIDTH)

# Stages allocate nothing, so they do without reference counting.
stage = numba.njit(
    nogil=True,
    error_model="numpy",
    forceinline=True,
    _nrt=False,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)


class _Numbers(types.Type):
    def __init__(self, parts: int) -> None:
        self.parts = parts
        self.vector = ir.VectorType(FLOAT, parts * WIDTH)
        super().__init__(f"Lanes{parts}x{WIDTH}")


class _Rows(types.Type):
    def __init__(self, item: _Numbers) -> None:
        self.item = item
        super().__init__(f"Rows({item})")


Lanes = _Numbers(1)
Planar = _Numbers(2)
Rows = _Rows(Lanes)
_PlanarRows = _Rows(Planar)
register_model(_Numbers)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))
register_model(_Rows)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR.as_pointer())
)


def shuffle(builder: Any, vector: Any, picks: list[int], second: Any = None) -> Any:
    """Emit a vector of the picked entries of one vector, or of two laid end to end."""
    return builder.shuffle_vector(
        vector, second or vector, ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), picks)
    )


def splat(builder: Any, number: Any, size: int = WIDTH) -> Any:
    """Emit a vector of one float."""
    return shuffle(
        builder, builder.insert_element(VECTOR(ir.Undefined), number, ir.IntType(32)(0)), [0] * size
    )


def _widen(context: Any, builder: Any, value: Any, kind: Any, to: _Numbers) -> Any:
    if not isinstance(kind, _Numbers):
        return splat(builder, context.cast(builder, value, kind, types.float32), to.vector.count)
    return shuffle(builder, value, [k % kind.vector.count for k in range(to.vector.count)])


def _binary(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """Make a function of two operands, which are first widened to the wider of them."""

    @intrinsic
    def function(_: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(
                builder,
                *(
                    _widen(context, builder, *pair, signature.return_type)
                    for pair in zip(values, signature.args)
                ),
            )

        return (Planar if Planar in (a, b) else Lanes)(a, b), generate

    return function


def _define_operator(name: str, instruction: str) -> None:
    function = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=FLAGS))
    for spelling in (name, f"i{name}"):
        overload(getattr(operator, spelling), jit_options={"forceinline": True})(
            lambda a, b: (lambda a, b: function(a, b)) if {a, b} & {Lanes, Planar} else None
        )


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(_name, _instruction)


def _dot(builder: Any, a: Any, b: Any) -> Any:
    x, y = (
        [shuffle(builder, v, list(range(first, first + WIDTH))) for v in (a, b)]
        for first in (0, WIDTH)
    )
    return builder.fadd(builder.fmul(*x, flags=FLAGS), builder.fmul(*y, flags=FLAGS), flags=FLAGS)


# Both pass on a NaN in their first operand, so that a diverged run is noticed.
maximum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), b, a))
minimum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), b, a))
where_positive = _binary(
    lambda builder, test, a: builder.select(
        builder.fcmp_ordered(">", test, a.type(None)), a, a.type(None)
    )
)


@intrinsic
def dot(_: Any, a: Any, b: Any) -> Any:
    """The scalar product of two `Planar`s."""
    return Lanes(Planar, Planar), lambda context, builder, signature, values: _dot(builder, *values)


@intrinsic
def sqrt(_: Any, a: Any) -> Any:
    """The square root of a `Lanes`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(VECTOR, [VECTOR])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f32"), values
        )

    return Lanes(Lanes), generate


@intrinsic
def rows(_: Any, array: Any) -> Any:
    """Point at the first row of a contiguous float32 array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(
            context.make_array(array)(context, builder, values[0]).data, VECTOR.as_pointer()
        )

    return (Rows(array), generate) if array.dtype == types.float32 and array.layout == "C" else None


@intrinsic
def prefetch(_: Any, pointer: Any) -> Any:
    """Start to load a row into the second-level cache.

    Any address will do, as this never faults.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        arguments = [
            builder.bitcast(values[0], cgutils.voidptr_t),
            *map(cgutils.int32_t, (0, 2, 1)),
        ]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), arguments
        )

    return types.none(Rows), generate


@intrinsic
def _as_planar(_: Any, pointer: Any) -> Any:
    return _PlanarRows(pointer), lambda context, builder, signature, values: values[0]


@intrinsic
def _offset(_: Any, pointer: Any, count: Any) -> Any:
    return pointer(pointer, types.intp), lambda context, builder, signature, values: builder.gep(
        values[0], values[1:]
    )


@intrinsic
def _load(_: Any, pointer: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(builder.bitcast(values[0], pointer.item.vector.as_pointer()), align=4)

    return pointer.item(pointer), generate


@intrinsic
def _store(_: Any, pointer: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target = builder.bitcast(values[0], pointer.item.vector.as_pointer())
        builder.store(_widen(context, builder, values[1], value, pointer.item), target, align=4)

    return None if (pointer, value) == (Rows, Planar) else (types.none(pointer, value), generate)


_INLINE = {"jit_options": {"forceinline": True}}
overload_attribute(_Rows, "xy", **_INLINE)(lambda r: lambda r: _as_planar(r))
overload(operator.add, **_INLINE)(lambda r, k: (lambda r, k: _offset(r, k)) if r == Rows else None)
overload(operator.getitem, **_INLINE)(
    lambda r, k: (lambda r, k: _load(_offset(r, k))) if isinstance(r, _Rows) else None
)
overload(operator.setitem, **_INLINE)(
    lambda r, k, value: (
        (lambda r, k, value: _store(_offset(r, k), value)) if isinstance(r, _Rows) else None
    )
)
