"""Train a job of the valley in JAX, and print its losses and its median epoch as JSON."""

import argparse
import json

import numpy as np

from .training import JOBS, train

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("job", choices=JOBS)
parser.add_argument("--epochs", type=int, default=100)
given = parser.parse_args()
losses, seconds = zip(*train(JOBS[given.job], given.epochs))
figures = {
    "first_loss": losses[0],
    "last_loss": losses[-1],
    "ms_per_epoch": 1e3 * np.median(seconds),
}
print(json.dumps(figures))
