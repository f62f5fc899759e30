"""One step down a gradient.

torch's own methods give the same numbers, but their checks take as long as the work.
"""

import torch
from torch import Tensor
from torch.optim.adam import adam as adam_update


def clip(gradients: list[Tensor], most: float) -> float:
    """Do as `clip_grad_norm_`, and return the norm."""
    norm = torch.linalg.vector_norm(torch.stack(torch._foreach_norm(gradients)))
    torch._foreach_mul_(gradients, (most / (norm + 1e-6)).clamp(max=1.0))
    return float(norm)


def step(adam: torch.optim.Adam, learning_rate: float) -> None:
    """Do as the `step` of a fused Adam, which is still left to set its moments up."""
    (group,) = adam.param_groups
    group["lr"] = learning_rate
    moved = [parameter for parameter in group["params"] if parameter.grad is not None]
    states = [adam.state[parameter] for parameter in moved]
    if not all(states):
        adam.step()
        return
    beta1, beta2 = group["betas"]
    adam_update(
        params=moved,
        grads=[parameter.grad for parameter in moved],
        exp_avgs=[state["exp_avg"] for state in states],
        exp_avg_sqs=[state["exp_avg_sq"] for state in states],
        max_exp_avg_sqs=[],
        state_steps=[state["step"] for state in states],
        fused=True,
        beta1=beta1,
        beta2=beta2,
        **{name: group[name] for name in ("amsgrad", "lr", "weight_decay", "eps", "maximize")},
    )
