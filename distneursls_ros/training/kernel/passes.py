"""The forward and the backward pass over one block of `WIDTH` runs."""

from typing import Any

from ...support.arrays import Array
from . import cost_stages as loss
from . import network_stages as network
from . import plant_stages as plant
from .caching import cached
from .lanes import rows, stage
from .products import add_outer_products
from .tape import FREE_INPUT, OUTPUTS, POSITION, START, Layout


@cached
def forward(
    at: Layout,
    vehicles: Array,
    links: Array,
    weights: Any,
    bodies: Array,
    worlds: Array,
    tape: Array,
    sums: Array,
) -> None:
    """Fill the tape (steps + 1, vehicles, rows, lanes), and add the loss to each vehicle's `sums`.

    The weights come transposed, as `product` needs them.
    """
    matrices, first_layers, second_layers = weights
    for i in range(len(vehicles)):
        rows(tape[0, i]).xy[POSITION] = rows(bodies[i]).xy[START]
    for t in range(len(worlds)):
        fleet = rows(tape[t])
        following = rows(tape[t + 1])
        for i in range(len(vehicles)):
            plant.measure(fleet + i * at.size, rows(worlds[t, i]))
        for i, vehicle in enumerate(vehicles):
            now = fleet + i * at.size
            after = following + i * at.size
            world = rows(worlds[t, i])
            neighbours = links[i, : vehicle.degree]
            network.gather(at, now, world, fleet, neighbours)
            network.ren(at, now, after, matrices[i])
            if first_layers.size:
                network.features(at, now, fleet, neighbours)
                network.gate(at, now, first_layers[i], second_layers[i])
            else:
                now.xy[FREE_INPUT] = now.xy[at.z]
            network.limit_input(now, vehicle)
            plant.force(at, now, fleet, neighbours, vehicle)
            plant.expect(now, after, vehicle)
            plant.move(now, after, world, rows(bodies[i]), vehicle)
            loss.cost(at, now, fleet, neighbours, vehicle, rows(sums[i]))


@cached
def backward(
    at: Layout,
    vehicles: Array,
    links: Array,
    weights: Any,
    bodies: Array,
    worlds: Array,
    tape: Array,
    d_outputs: Array,
    adjoint: Array,
    shares: Array,
    d_weights: Any,
    runs: int,
) -> None:
    """Set `d_weights` to the loss's gradient, summed over the first `runs` lanes.

    The adjoint holds two steps, which take turns at being this one and the next.
    """
    matrices, first_layers, second_layers = weights
    adjoint[:] = 0
    for d_weight in d_weights:
        d_weight[:] = 0
    for t in range(len(worlds) - 1, -1, -1):
        fleet = rows(tape[t])
        d_fleet = rows(adjoint[t % 2])
        d_following = rows(adjoint[1 - t % 2])
        for i in range(len(vehicles)):
            _begin_adjoint(at, d_fleet + i * at.size, rows(d_outputs[t, i]))
        for i, vehicle in enumerate(vehicles):
            now = fleet + i * at.size
            d = d_fleet + i * at.size
            d_after = d_following + i * at.size
            neighbours = links[i, : vehicle.degree]
            loss.cost_backward(at, now, d, fleet, neighbours, vehicle, rows(shares))
            plant.move_backward(now, d, d_after, rows(bodies[i]), vehicle)
            plant.expect_backward(now, d, d_after, vehicle)
            plant.force_backward(at, now, d, fleet, d_fleet, neighbours, vehicle)
            network.limit_input_backward(now, d, vehicle)
            if first_layers.size:
                network.gate_backward(at, now, d, first_layers[i], second_layers[i])
                network.features_backward(at, d, d_fleet, neighbours)
            else:
                d.xy[at.z] = d.xy[FREE_INPUT]
            network.ren_backward(at, now, d, d_after, matrices[i])
            network.gather_backward(at, now, d, rows(worlds[t, i]), d_fleet, neighbours)
            if t % 2 == 0:
                records = now, rows(tape[t + 1, i])
                earlier = rows(tape[max(t - 1, 0), i]), rows(tape[max(t - 2, 0), i])
                _add_two_steps(at, d_weights, i, records, (d, d_after), runs, earlier)
        for i in range(len(vehicles)):
            plant.measure_backward(d_fleet + i * at.size)


@stage
def _add_two_steps(
    at: Layout, d_weights: Any, vehicle: int, records: Any, adjoints: Any, runs: int, earlier: Any
) -> None:
    """Add to the gradient of a vehicle's weights. Two steps at once halve its memory traffic."""
    d_matrices, d_first_layers, d_second_layers = d_weights
    d_outputs = _both(adjoints, at.ren_out)
    add_outer_products(d_matrices[vehicle], d_outputs, _both(records, at.ren_in), runs, earlier)
    if at.hidden > at.features:
        d_hidden = _both(adjoints, at.hidden)
        d_gate = _both(adjoints, at.gate)
        add_outer_products(d_first_layers[vehicle], d_hidden, _both(records, at.features), runs, ())
        add_outer_products(d_second_layers[vehicle], d_gate, _both(records, at.hidden), runs, ())


@stage
def _both(records: Any, row: int) -> Any:
    return records[0] + row, records[1] + row


@stage
def _begin_adjoint(at: Layout, d: Any, d_output: Any) -> None:
    """Take over the gradient of the outputs, and clear the other rows that stages add to."""
    for k in range(OUTPUTS):
        d[k] = d_output[k]
    for k in range(OUTPUTS, at.ren_in):
        d[k] = 0
    for k in range(at.signal):
        d[at.z + k] = 0
