"""The processes that share a training job under torchrun. Alone, a process is a team of one."""

import os
from typing import TypeVar

import torch
from torch import Tensor, distributed

from ..support.errors import InputError

T = TypeVar("T")


def is_leader() -> bool:
    """Whether this is the process that reports and writes files."""
    return _size() == 1 or int(os.environ["RANK"]) == 0


def _size() -> int:
    return int(os.environ.get("WORLD_SIZE", "1")) if "RANK" in os.environ else 1


class Team:
    """A context in which the processes are connected."""

    def __enter__(self) -> "Team":
        self._opened = _size() > 1 and not distributed.is_initialized()
        if self._opened:
            distributed.init_process_group("gloo")
        return self

    def __exit__(self, *_: object) -> None:
        if self._opened:
            distributed.destroy_process_group()

    def share(self, batch: int) -> slice:
        """Return this process's runs of each batch."""
        size = _size()
        rank = distributed.get_rank() if size > 1 else 0
        if batch < size:
            problem = f"a batch of {batch} runs cannot be split among {size} processes"
            raise InputError(f"{problem}. Raise the batch.")
        return slice(batch * rank // size, batch * (rank + 1) // size)

    def add_up(self, tensors: list[Tensor]) -> None:
        """Replace each tensor by its sum over the processes, in one exchange."""
        if _size() > 1:
            flat = torch.cat([tensor.flatten() for tensor in tensors])
            distributed.all_reduce(flat)
            for tensor, total in zip(tensors, flat.split([tensor.numel() for tensor in tensors])):
                tensor.copy_(total.view_as(tensor))

    def from_leader(self, value: T) -> T:
        """Return the leader's value in every process."""
        box = [value]
        if _size() > 1:
            distributed.broadcast_object_list(box)
        return box[0]
