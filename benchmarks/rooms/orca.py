"""ORCA as a controller of one's own. It uses only the package's public API.

./run setup benchmarks
./run simulate rooms --controller benchmarks.rooms.orca:Orca --runs 20
"""

import numpy as np

from distneursls_ros import InputError, Seen

from . import rvo

# Between the points at which the walls are felt for, in m.
_SPACING = 0.06


class Orca:
    """Each vehicle solves ORCA by itself, among the peers that its radio has heard."""

    def __init__(self) -> None:
        self._world = None
        self._rng = np.random.default_rng(0)

    def __call__(self, seen: Seen) -> np.ndarray:
        if self._world is None:
            self._begin(seen)
        peers = seen.peers
        apart = peers.coasting - seen.coasting[:, :, None]
        stretch = (1 - rvo.norm(peers.offset) / rvo.norm(apart)) * apart
        springs = (stretch * (peers.linked & peers.heard)[..., None]).sum(2)
        to_goal = seen.goal - seen.coasting
        wishes = rvo.preferred(seen.ahead, to_goal, springs, seen.max_speed[..., None], self._rng)

        # ORCA takes a velocity to act at once, which it does on the coasting point.
        own = np.dstack([seen.coasting, seen.velocity, seen.radius])
        others = np.concatenate([peers.coasting, peers.velocity, peers.radius[..., None]], -1)
        velocities = np.empty(wishes.shape)
        for at in np.ndindex(seen.radius.shape):
            agents = [own[at].tolist(), *others[at][peers.heard[at]].tolist()]
            velocities[at] = self._solve(agents, wishes[at].tolist(), seen.max_speed[at])
        return velocities

    def _begin(self, seen: Seen) -> None:
        if seen.takes_force.any():
            raise InputError("ORCA gives velocities, and cannot drive a vehicle that takes forces.")
        self._world = rvo.world(seen.step, seen.radius.max(), seen.max_speed.max())
        corners = seen.walls.corners()
        if len(corners):
            ends = zip(corners.min(0) - 1, corners.max(0) + 1)
            lines = (np.arange(low, high, _SPACING) for low, high in ends)
            points = np.stack(np.meshgrid(*lines, indexing="ij"), -1)
            rvo.add_walls(self._world, points, seen.walls.distance(points))

    def _solve(self, agents: list[list[float]], wish: list[float], speed: float) -> tuple:
        """Return the velocity of the first agent. Each is a place, a velocity and a radius."""
        world = self._world
        # After pyrvo's `clear_agents`, results hold garbage. So spare agents are moved far off.
        while world.get_num_agents() < len(agents):
            world.add_agent((0, 0))
        for spare in range(len(agents), world.get_num_agents()):
            world.set_agent_position(spare, (1e5, 10 * spare))
        for agent, (x, y, vx, vy, radius) in enumerate(agents):
            world.set_agent_position(agent, (x, y))
            world.set_agent_velocity(agent, (vx, vy))
            world.set_agent_radius(agent, radius + rvo.MARGIN)
        world.set_agent_max_speed(0, speed)
        world.set_agent_pref_velocity(0, wish)
        world.do_step()
        return world.get_agent_velocity(0).to_tuple()
