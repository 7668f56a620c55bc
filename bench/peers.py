"""Runs a Python peer on doubles that R wrote to a file, and prints figures."""

import sys
import time
from typing import Any

import numpy as np


def gaussian_hmm(values: np.ndarray, states: int, sticky: bool) -> tuple[Any, float]:
    """Fits from one start, to hmmlearn's own convergence, and times it.

    Its default start often ends at a poor maximum. A sticky one seldom does.
    """
    from hmmlearn.hmm import GaussianHMM

    model = GaussianHMM(states, implementation="scaling", n_iter=1000, random_state=0)
    if sticky:
        model.init_params = "m"
        model.startprob_ = np.full(states, 1 / states)
        model.transmat_ = 0.7 * np.eye(states) + 0.3 / states
        model.covars_ = np.full((states, 1), values.var() / states)
    start = time.perf_counter()
    model.fit(values.reshape(-1, 1))
    return model, time.perf_counter() - start


def hmm(values: np.ndarray) -> list[float]:
    """The seconds that one three-state fit takes."""
    return [gaussian_hmm(values, 3, False)[1]]


def recover(values: np.ndarray) -> list[float]:
    """Transitions and Viterbi paths of the better of two starts, per series.

    The values are the number of states, the length of a series, then the series.
    """
    states, periods = int(values[0]), int(values[1])
    figures: list[float] = []
    for series in values[2:].reshape(-1, periods, 1):
        fits = [gaussian_hmm(series, states, sticky)[0] for sticky in (False, True)]
        best = max(fits, key=lambda model: model.score(series))
        figures += [*best.transmat_.ravel(order="F"), *(best.predict(series) + 1)]
    return figures


def parafac(values: np.ndarray) -> list[float]:
    """Seconds and relative error; the values are the noisy array, then the true one."""
    import tensorly
    from tensorly.decomposition import parafac as decompose

    noisy, truth = values.reshape(2, 100, 100, 100)
    start = time.perf_counter()
    fit = decompose(noisy, 10)
    seconds = time.perf_counter() - start
    error = np.linalg.norm(tensorly.cp_to_tensor(fit) - truth)
    return [seconds, error / np.linalg.norm(truth)]


def switching(values: np.ndarray) -> list[float]:
    """Seconds and log-likelihood of a two-state regression of a series on its lag."""
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    model = MarkovRegression(values[1:], 2, exog=values[:-1], switching_variance=True)
    start = time.perf_counter()
    fit = model.fit()
    return [time.perf_counter() - start, fit.llf]


if __name__ == "__main__":
    tasks = (hmm, recover, parafac, switching)
    task = {own.__name__: own for own in tasks}[sys.argv[1]]
    print(*task(np.fromfile(sys.argv[2])), sep="\n")
