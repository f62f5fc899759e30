"""Training as the command and the node do it: with a checkpoint, a saved policy and figures at the end."""

import importlib.util
from collections.abc import Callable
from pathlib import Path

from ..control.certificate import certify
from ..control.policy import Policy
from ..control.policy_file import save_policy
from ..errors import RunError
from ..files import check_writable
from ..listing import listing
from ..scenario.guarantee import guarantee_facts
from ..scenario.model import Scenario
from .fleet.assessment import assess


def train_to_file(
    scenario: Scenario,
    out: Path,
    epochs: int | None,
    seed: int,
    resume: bool,
    say: Callable[[str], object],
    on_epoch: Callable[[int, dict[str, float]], None] | None = None,
) -> Policy | None:
    """Return the policy, and `say` how it went. Under torchrun only the leader does either."""
    check_writable(out)
    if missing := [name for name in ("torch", "numba") if importlib.util.find_spec(name) is None]:
        raise RunError(
            f"training needs {' and '.join(missing)}. Install the package with its extra: distneursls_ros[train]"
        )
    from .fleet.job import train_fleet
    from .team import is_leader

    checkpoint = out.with_name(f"{out.name}.checkpoint")
    if resume and is_leader() and not checkpoint.exists():
        say(f"There is no {checkpoint}, so training begins afresh.")
    policy = train_fleet(
        scenario, epochs=epochs, seed=seed, progress=True, on_epoch=on_epoch, checkpoint=checkpoint, resume=resume
    )
    if not is_leader():
        return None
    save_policy(policy, out)
    done, wanted = policy.record["epochs_done"], policy.record["epochs"]
    say(f"Saved {out} after {done} epochs: {certify(policy)}.")
    say(listing(guarantee_facts(scenario, policy.gain)))
    if done < wanted:
        say(f"Training was interrupted. The same command with --resume does the other {wanted - done} epochs.")
    elif done:
        checkpoint.unlink(missing_ok=True)
        say(assess(scenario, policy, seed))
    return policy
