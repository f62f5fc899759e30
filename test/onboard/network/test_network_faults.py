import numpy as np
import pytest
from fleets import shipped
from hypothesis import given
from hypothesis import strategies as st

from distneursls_ros.onboard.network.impairment import SIGNAL, STATE, Impairment
from distneursls_ros.onboard.network.signals import Sequencer, SignalQueue

POLICIES = [shipped(name)[1] for name in ("paper", "valley")]
messages = st.tuples(st.integers(0, 2), st.integers(0, 12))


@given(st.lists(st.lists(messages, max_size=8), max_size=30))
def test_a_link_feeds_in_each_sample_at_most_once_and_one_per_step(schedule):
    queue = SignalQueue(3)
    taken = []
    for burst in [*schedule, [], []]:
        for session, sequence in burst:
            queue.put(session, sequence, np.array([1, session, sequence]))
        taken.append(tuple(queue.take()))
    samples = [sample for sample in taken if any(sample)]
    assert len(set(samples)) == len(samples)
    assert set(samples) <= {(1, *message) for burst in schedule for message in burst}
    assert bool(samples) == any(schedule)
    assert not queue.take().any()


@given(st.integers(0, 2**31), st.sampled_from(POLICIES))
def test_the_gain_bound_holds_at_every_step_of_any_delivery_schedule(seed, policy):
    """Messages are lost, repeated, reordered and bunched, and senders restart."""
    rng = np.random.default_rng(seed)
    parts = policy.parts
    queues = {
        (p.name, source): SignalQueue(size)
        for p in parts
        for source, size in zip(p.sources, p.input_sizes[1:])
    }
    states = {p.name: np.zeros(25) for p in parts}
    sessions = {p.name: (0, 0) for p in parts}
    in_flight = []
    balance = 0.0
    longest = rng.integers(1, 20)
    for t in range(80):
        for k in rng.permutation(len(in_flight)):
            if in_flight[k][0] == t:
                queues[in_flight[k][1]].put(*in_flight[k][2:])
        for part in parts:
            if rng.random() < 0.02:
                states[part.name] = np.zeros(25)
                sessions[part.name] = (t + 1, t)
            w = rng.normal(size=4) * (t < 5)
            heard = [queues[part.name, source].take() for source in part.sources]
            states[part.name], z, u = part.step(states[part.name], w, heard, rng.normal(0, 5, 10))
            assert u @ u <= z @ z + 1e-12
            balance += policy.gain**2 * w @ w - z @ z
            session, began = sessions[part.name]
            for listener in part.neighbours:
                for delay in rng.integers(1, longest + 1, size=rng.integers(4)):
                    in_flight.append((t + delay, (listener, part.name), session, t - began, z))
        assert balance >= 0


def test_a_restarted_sender_is_heard_and_gaps_are_counted():
    order = Sequencer()
    arrivals = [(1, 50), (1, 53), (1, 52), (2, 0), (1, 53), (2, 1)]
    answers = [order.is_new(*message) for message in arrivals]
    assert answers == [True, True, False, True, False, True]
    assert (order.received, order.missed) == (4, 2)


def test_losses_are_seeded_independent_and_as_frequent_as_asked():
    def lost(kind, seed, sequence=5):
        runs = np.arange(5000)[:, None]
        return ~Impairment(0.3, 0, seed).arrives(kind, runs, np.arange(4), 1, sequence)

    assert lost(STATE, 0).mean() == pytest.approx(0.3, abs=0.01)
    for other in (lost(SIGNAL, 0), lost(STATE, 1), lost(STATE, 0, 6)):
        assert (lost(STATE, 0) & other).mean() == pytest.approx(0.09, abs=0.01)
    one_by_one = [not Impairment(0.3).arrives(STATE, run, 2, 1, 5) for run in range(50)]
    assert one_by_one == lost(STATE, 0)[:50, 2].tolist()
