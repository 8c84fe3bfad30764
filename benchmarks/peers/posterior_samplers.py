"""pCN MCMC and an ensemble smoother on our own solver. Only the solver's time is charged to them.

    posterior_samplers.py pcn STUDY LEVEL
    posterior_samplers.py smoother STUDY LEVEL SECONDS

Both print JSON. The study's heads are in a table whose last column has their values.
"""

import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
from harness import BUILD
from iterative_ensemble_smoother import ESMDA
from numpy.typing import NDArray

Floats = NDArray[np.float64]

LANES = 8
CHAINS = 32
BURN_IN, STEPS = 20_000, 100_000
ACCEPTANCE = 0.25
CHAIN_LEVEL = 0
"""pCN mixes alike on every mesh (Cotter, Roberts, Stuart and White, Stat. Sci. 28 (2013))."""
ASSIMILATIONS = 8
MOST_MEMBERS = 2000
"""The smoother forms a matrix with a row and a column for each."""


class ForwardModel:
    def __init__(self, study: Path, level: int) -> None:
        problem = json.loads(study.read_text())["problem"]
        self.forecasts = list(problem["outputs"])
        self.heads = np.loadtxt(study.parent / problem["heads"]["file"], delimiter=",", skiprows=1)[:, -1]
        self.error = problem["heads"]["error"]
        command = [str(BUILD / "benchmarks/forward_model"), str(study), str(level)]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.normals, self.outputs = map(int, self.read(2))
        self.seconds = 0.0

    def read(self, count: int) -> Floats:
        assert self.process.stdout
        return np.frombuffer(self.process.stdout.read(8 * count))

    def __call__(self, normals: Floats) -> tuple[Floats, Floats]:
        """The forecasts and the heads. All have a column for each sample."""
        assert self.process.stdin
        batches = normals.reshape(self.normals, -1, LANES).swapaxes(0, 1)
        self.process.stdin.write(np.float64(len(batches)).tobytes() + batches.tobytes())
        self.process.stdin.flush()
        answer = self.read(self.outputs * normals.shape[1] + 1)
        self.seconds += answer[-1]
        outputs = answer[:-1].reshape(-1, self.outputs, LANES).swapaxes(0, 1).reshape(self.outputs, -1)
        return outputs[: len(self.forecasts)], outputs[len(self.forecasts) :]

    def sample_seconds(self) -> float:
        samples, start = 128 * LANES, self.seconds
        self(np.random.default_rng(0).standard_normal((self.normals, samples)))
        return (self.seconds - start) / samples

    def by_name(self, means: Floats, spreads: Floats) -> dict[str, float]:
        names = self.forecasts + [f"{name}_spread" for name in self.forecasts]
        return dict(zip(names, [*means, *spreads], strict=True))


def pcn(study: Path, level: int) -> dict[str, object]:
    """The variance of each estimate times the number of steps, from the scatter of independent chains."""
    model, rng = ForwardModel(study, CHAIN_LEVEL), np.random.default_rng(1)
    state = np.zeros((model.normals, CHAINS))
    forecasts, misfit = np.zeros((len(model.forecasts), CHAINS)), np.full(CHAINS, np.inf)
    sums, squares, beta = np.zeros_like(forecasts), np.zeros_like(forecasts), 0.1
    for step in range(-BURN_IN, STEPS):
        proposal = math.sqrt(1 - beta**2) * state + beta * rng.standard_normal(state.shape)
        own, heads = model(proposal)
        own_misfit = (((heads - model.heads[:, None]) / model.error) ** 2).sum(axis=0) / 2
        accepted = np.log(rng.random(CHAINS)) < misfit - own_misfit
        state, forecasts = np.where(accepted, proposal, state), np.where(accepted, own, forecasts)
        misfit = np.where(accepted, own_misfit, misfit)
        if step < 0:
            beta = min(beta * math.exp(0.01 * (accepted.mean() - ACCEPTANCE)), 1)
        else:
            sums += forecasts
            squares += forecasts**2
    means = sums / STEPS
    variances = (
        squares / STEPS
        - 2 * means * means.mean(axis=1, keepdims=True)
        + means.mean(axis=1, keepdims=True) ** 2
    )
    spreads = np.sqrt(variances.mean(axis=1))
    of_means, of_spreads = means.var(axis=1, ddof=1), variances.var(axis=1, ddof=1) / (2 * spreads) ** 2
    return {
        "estimates": model.by_name(means.mean(axis=1), spreads),
        "variances": model.by_name(STEPS * of_means, STEPS * of_spreads),
        "autocorrelation_time": max(STEPS * of_means / spreads**2),
        "step_seconds": ForwardModel(study, level).sample_seconds(),
    }


def smoother(study: Path, level: int, seconds: float) -> dict[str, object]:
    """ES-MDA (Emerick and Reynolds, Comput. Geosci. 55 (2013)), with as many members as the time allows."""
    model, rng = ForwardModel(study, level), np.random.default_rng(1)
    affordable = seconds / (ASSIMILATIONS + 1) / model.sample_seconds()
    members = LANES * math.ceil(min(affordable, MOST_MEMBERS) / LANES)
    ensemble = rng.standard_normal((model.normals, members))
    method = ESMDA(np.full(len(model.heads), model.error**2), model.heads, alpha=ASSIMILATIONS, seed=rng)
    for _ in range(ASSIMILATIONS):
        method.prepare_assimilation(Y=model(ensemble)[1], truncation=1.0)
        ensemble = method.assimilate_batch(X=ensemble, overwrite=True)
    forecasts = model(ensemble)[0]
    return {
        "estimates": model.by_name(forecasts.mean(axis=1), forecasts.std(axis=1, ddof=1)),
        "members": members,
    }


def main(kind: str, study: str, level: str, seconds: str = "0") -> None:
    arguments = Path(study), int(level)
    print(json.dumps(pcn(*arguments) if kind == "pcn" else smoother(*arguments, float(seconds))))


if __name__ == "__main__":
    main(*sys.argv[1:])
