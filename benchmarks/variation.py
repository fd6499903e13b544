"""The default's total variation beside its peers', on random shapes of every kind."""

import argparse
import warnings

import numpy as np
import peers
import shapes

PEERS = (*peers.NAMES, "mclust")
TRIALS = {100: 20, 1000: 10, 10_000: 2}  # for each size; the largest takes the peers long


def variation(method: str, name: str, shape: shapes.Mixture, seed: int) -> np.ndarray:
    """The mean for each size: the share of the true law that the fit's density falls short of."""

    def compute() -> np.ndarray:
        rng, (at, weights) = np.random.default_rng([seed, *name.encode()]), shape.quadrature()
        sizes = np.repeat(list(TRIALS), list(TRIALS.values()))
        found = peers.densities(method, [(shape.rvs(n, rng), at, shape.support) for n in sizes])
        misses = np.array(found) / shape.pdf(at) - 1
        # The excess is the larger only if the mass is over 1, which must not be a gain.
        return np.maximum((-misses).clip(0, 1) @ weights, misses.clip(0) @ weights)

    each = peers.cached(method, f"variation-{name}-{seed}", compute).clip(0, 1)
    return np.array([np.nanmean(a) for a in np.split(each, np.cumsum([*TRIALS.values()])[:-1])])


def row(title: str, logs: np.ndarray) -> None:
    cells = np.exp([np.nanmean(logs), *np.nanmean(logs, axis=0), np.nanmax(logs)])
    print(f"| {title} |", " | ".join(f"{cell:.2f}" for cell in cells), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=shapes.FRESH)
    seed = parser.parse_args().seed
    warnings.simplefilter("ignore")
    cases = shapes.of_every_kind(seed)
    ours, *theirs = (
        np.log([variation(method, name, shape, seed) for name, shape in cases.items()])
        for method in ("bernpoly", *PEERS)
    )
    print("Our total variation over the peer's, in geometric mean.\n")
    print("| peer | all |", " | ".join(f"n = {n}" for n in TRIALS), "| worst case |")
    print("|---" * (len(TRIALS) + 3) + "|")
    for peer, own in zip(PEERS, theirs, strict=True):
        row(peer, ours - own)
    behind = ours - np.nanmin(theirs, axis=0)
    row("each case's winner", behind)
    print("\nOur worst cases:")
    for k, size in np.transpose(np.unravel_index(np.argsort(-behind, None)[:5], behind.shape)):
        winner = PEERS[np.nanargmin(np.array(theirs)[:, k, size])]
        name, n = list(cases)[k][:-2], list(TRIALS)[size]
        print(f"- {np.exp(behind[k, size]):.2f} of {winner}'s, on {name} at n = {n}")
