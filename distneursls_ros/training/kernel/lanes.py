"""SIMD numbers for numba: the kernel reads as code for one run, and computes `WIDTH` at once.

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
# numba compares the signature of an overload with that of its implementation, annotations and all.
_INLINE = {"jit_options": {"forceinline": True}, "strict": False}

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


@register_model(_Numbers)
def _numbers_model(manager: Any, kind: _Numbers) -> Any:
    return models.PrimitiveModel(manager, kind, kind.vector)


@register_model(_Rows)
def _rows_model(manager: Any, kind: _Rows) -> Any:
    return models.PrimitiveModel(manager, kind, VECTOR.as_pointer())


def shuffle(builder: Any, vector: Any, picks: list[int], second: Any = None) -> Any:
    """Emit a vector of the picked entries of one vector, or of two laid end to end."""
    indices = ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), picks)
    return builder.shuffle_vector(vector, second or vector, indices)


def splat(builder: Any, number: Any, size: int = WIDTH) -> Any:
    """Emit a vector of one float."""
    in_first_lane = builder.insert_element(VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    return shuffle(builder, in_first_lane, [0] * size)


def fetch(builder: Any, pointer: Any, level: int) -> None:
    """Emit a hint to load a line into a level of the cache. It never faults."""
    address = builder.bitcast(pointer, cgutils.voidptr_t)
    # To read, how near to keep it, and as data.
    arguments = [address, *map(cgutils.int32_t, (0, 4 - level, 1))]
    kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, arguments)


def _widen(context: Any, builder: Any, value: Any, kind: Any, to: _Numbers) -> Any:
    if not isinstance(kind, _Numbers):
        return splat(builder, context.cast(builder, value, kind, types.float32), to.vector.count)
    return shuffle(builder, value, [k % kind.vector.count for k in range(to.vector.count)])


def _binary(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """Make a function of two operands, which are first widened to the wider of them."""

    @intrinsic
    def function(_: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = [
                _widen(context, builder, value, kind, signature.return_type)
                for value, kind in zip(values, signature.args)
            ]
            return emit(builder, *operands)

        wider = Planar if Planar in (a, b) else Lanes
        return wider(a, b), generate

    return function


def _define_operator(name: str, instruction: str) -> None:
    function = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=FLAGS))

    def implementation(a: Any, b: Any) -> Any:
        return (lambda a, b: function(a, b)) if {a, b} & {Lanes, Planar} else None

    for spelling in (name, f"i{name}"):
        overload(getattr(operator, spelling), **_INLINE)(implementation)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(_name, _instruction)


def _dot(builder: Any, a: Any, b: Any) -> Any:
    x = [shuffle(builder, vector, list(range(WIDTH))) for vector in (a, b)]
    y = [shuffle(builder, vector, list(range(WIDTH, 2 * WIDTH))) for vector in (a, b)]
    return builder.fadd(builder.fmul(*x, flags=FLAGS), builder.fmul(*y, flags=FLAGS), flags=FLAGS)


def _where_positive(builder: Any, test: Any, value: Any) -> Any:
    zero = value.type(None)
    return builder.select(builder.fcmp_ordered(">", test, zero), value, zero)


where_positive = _binary(_where_positive)
# Both pass on a NaN in their first operand, so that a diverged run is noticed.
maximum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), b, a))
minimum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), b, a))


@intrinsic
def dot(_: Any, a: Any, b: Any) -> Any:
    """The scalar product of two `Planar`s."""
    return Lanes(Planar, Planar), lambda context, builder, signature, values: _dot(builder, *values)


@intrinsic
def sqrt(_: Any, a: Any) -> Any:
    """The square root of a `Lanes`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(VECTOR, [VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f32")
        return builder.call(function, values)

    return Lanes(Lanes), generate


@intrinsic
def rows(_: Any, array: Any) -> Any:
    """Point at the first row of a contiguous float32 array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(data, VECTOR.as_pointer())

    return (Rows(array), generate) if array.dtype == types.float32 and array.layout == "C" else None


@intrinsic
def prefetch(_: Any, pointer: Any) -> Any:
    """Start to load a row into the second-level cache."""
    return types.none(Rows), lambda context, builder, _, values: fetch(builder, values[0], level=2)


@intrinsic
def _as_planar(_: Any, pointer: Any) -> Any:
    return _PlanarRows(pointer), lambda context, builder, signature, values: values[0]


@intrinsic
def _offset(_: Any, pointer: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(values[0], values[1:])

    return pointer(pointer, types.intp), generate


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


@overload_attribute(_Rows, "xy", **_INLINE)
def _planar_rows(r: Any) -> Any:
    return lambda r: _as_planar(r)


@overload(operator.add, **_INLINE)
def _rows_further(r: Any, k: Any) -> Any:
    return (lambda r, k: _offset(r, k)) if r == Rows else None


@overload(operator.getitem, **_INLINE)
def _get_row(r: Any, k: Any) -> Any:
    return (lambda r, k: _load(_offset(r, k))) if isinstance(r, _Rows) else None


@overload(operator.setitem, **_INLINE)
def _set_row(r: Any, k: Any, value: Any) -> Any:
    return (lambda r, k, value: _store(_offset(r, k), value)) if isinstance(r, _Rows) else None
