"""The default on randomly recorded values, and on exact lattices."""

import argparse
import warnings

import numpy as np
import recordings

import bernpoly as bp

LIMITS = {1000: 0.07, 20_000: 0.035, 10**6: 0.035}  # the total variation that is aimed at
UNITS = 0.02, 0.1, 0.25, 0.5  # of the narrowest hump's standard deviation
LATTICES = 40


def composed(seeds: range) -> None:
    print(f"Total variation from the true law, over {len(seeds)} random ways of recording.\n")
    print("| n | mean | 95% point | worst | aim | over it | with a false mode | warned |")
    print("|---" * 8 + "|")
    for n, limit in LIMITS.items():
        rows = []
        for seed in seeds:
            recording = recordings.random_recording(seed)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                fit = bp.density(recording.rvs(n, np.random.default_rng([seed, n])), discrete=False)
            rows.append((recording.variation(fit), len(fit.modes()) > recording.modes, any(caught)))
        errors, false, warned = np.array(rows).T
        print(
            f"| {n:,} | {errors.mean():.3f} | {np.quantile(errors, 0.95):.3f} | {errors.max():.3f} "
            f"| {limit} | {(errors > limit).sum()} | {false.sum():.0f} | {warned.sum():.0f} |",
            flush=True,
        )


def lattices(seeds: range) -> None:
    print("\nMean total variation on rounded values, over that on the same values unrounded.\n")
    print("| n |", " | ".join(f"unit {unit} sd" for unit in UNITS), "|\n" + "|---" * 5 + "|")
    for n in LIMITS:
        rows = []
        for seed in seeds[:LATTICES]:
            rng = np.random.default_rng([seed, n])
            law, modes, width = recordings.random_law(rng)
            x, plain = law.rvs(n, rng), recordings.Recording(law, modes, {}, np.asarray)
            samples = [x, *((x / (unit * width)).round() * (unit * width) for unit in UNITS)]
            rows.append([plain.variation(bp.density(each, discrete=False)) for each in samples])
        exact, *rounded = np.mean(rows, axis=0)
        print(f"| {n:,} |", " | ".join(f"{each / exact:.2f}" for each in rounded), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="use the seeds that it was tuned on")
    chosen = recordings.TUNING if parser.parse_args().tuning else recordings.REPORTING
    warnings.simplefilter("ignore")
    composed(chosen)
    lattices(chosen)
