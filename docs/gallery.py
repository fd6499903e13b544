"""Draws the manual's pictures into the working folder."""

import doctest
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import bernpoly as bp

rng = np.random.default_rng(1)


def examples(page: Path, name: str, size: tuple[float, float]) -> None:
    """Run a page's own code, and save each picture that it draws."""
    names: dict[str, object] = {}
    count = 0
    with plt.rc_context({"figure.figsize": size, "figure.constrained_layout.use": True}):
        for example in doctest.DocTestParser().get_examples(page.read_text()):
            if plt.get_fignums() and not example.source.startswith(("ax.", "_ = ax.")):
                count += 1
                plt.savefig(f"{name}-{count}.png", dpi=100)
                plt.close("all")
            exec(example.source, names)


def rainfall() -> None:
    x = np.r_[np.zeros(300), rng.exponential(6, 700)]
    figure, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
    bp.density(x).plot(ax, label="bernpoly")
    at = np.linspace(-6, 30, 400)
    ax.plot(at, stats.gaussian_kde(x)(at), color="C3", label="a kernel estimate")
    ax.plot(at[at >= 0], 0.7 * stats.expon.pdf(at[at >= 0], scale=6), "k:", label="the truth")
    ax.set(xlim=(-6, 30), ylim=(0, 0.16), xlabel="daily rainfall (mm), simulated with 30% dry days")
    ax.legend(frameon=False, fontsize="small")
    figure.savefig("rainfall.png", dpi=100)


def gallery() -> None:
    times, limits = 2 * rng.weibull(1.5, 500), rng.uniform(0, 6, 500)
    censored = bp.Intervals(np.minimum(times, limits), np.where(times < limits, times, np.inf))
    fits = {
        "bounded": bp.density(rng.beta(1, 2.5, 400), (0, 1)),
        "skewed": bp.density(rng.lognormal(3, 1.8, 800)),
        "zero-inflated": bp.density(rng.gamma(3, 4, 600) * (rng.random(600) < 0.6)),
        "censored": bp.density(censored),
        "periodic": bp.density(np.degrees(rng.vonmises(0.3, 2, 500)), (0, 360), periodic=True),
    }
    figure, axes = plt.subplots(2, 3, figsize=(11, 6), layout="constrained")
    for ax, (title, fit) in zip(axes.flat, fits.items(), strict=False):
        fit.plot(ax, label="estimate").set_title(title, loc="left")
    for shape in (2, 5, 9):
        bp.density(rng.gamma(shape, size=300)).plot(axes[1, 2], data=[], label=f"group {shape}")
    axes[1, 2].set_title("grouped", loc="left")
    figure.savefig("gallery.png", dpi=90)


def two_variables() -> None:
    x = rng.beta(2, 2, 1200)
    y = rng.gamma(2 + 40 * (x - 0.4) ** 2)
    figure, ax = plt.subplots(figsize=(5.4, 4.8))
    bp.joint(np.c_[x, y], ((0, 1), (0, np.inf))).plot(ax)
    figure.savefig("joint.png", dpi=90, bbox_inches="tight")


def tables() -> None:
    fit = bp.joint(pd.read_csv("penguins.csv"), nan_policy="keep")
    figure = fit.marginal(["species", "bill_length_mm", "body_mass_g", "sex"]).plot()
    figure.savefig("tables.png", dpi=75)


def groups() -> None:
    figure, axes = plt.subplots(1, 3, figsize=(12, 4.2), layout="constrained")
    month = np.arange(1, 13).repeat(300)
    wet = 1 + 0.6 * np.cos(month * np.pi / 6)
    rain = rng.gamma(3, 2 * wet) * (rng.random(month.size) < 0.45 + 0.25 * wet)
    bp.groups(rain, month).plot(axes[0], kind="ridge").set(xlabel="rain (mm)", ylabel="month")
    shares = rng.beta(np.repeat([1, 2, 4, 6, 9], 200), 3)
    bp.groups(shares, np.repeat([*"ABCDE"], 200), (0, 1)).plot(axes[1], kind="violin").set_ylabel(
        "share"
    )
    before, after = rng.gamma(5, size=3000), np.r_[rng.gamma(5, size=2800), rng.normal(9, 0.4, 200)]
    bp.difference(before, after).plot(axes[2], labels=("before", "after")).set_xlabel("seconds")
    figure.savefig("groups.png", dpi=85)


def survival() -> None:
    life, follow_up = 10 * rng.weibull(1.5, 250), rng.uniform(0, 25, 250)
    time, died = np.minimum(life, follow_up), life <= follow_up
    fit = bp.density(bp.Intervals(time, np.where(died, time, np.inf)))
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    steps = stats.ecdf(stats.CensoredData.right_censored(time, ~died)).sf
    left.step(steps.quantiles, steps.probabilities, "k", where="post", lw=1, label="Kaplan-Meier")
    fit.plot(left, what="sf", label="bernpoly").set_xlabel("years, simulated")
    at = np.linspace(0, time.max(), 200)
    right.plot(at, 0.15 * np.sqrt(at / 10), "k:", label="the truth")
    fit.plot(right, what="hazard", label="bernpoly").set_xlabel("years, simulated")
    figure.savefig("survival.png", dpi=90)


if __name__ == "__main__":
    docs = Path(__file__).resolve().parent
    if not Path("penguins.csv").exists():
        shutil.copy(docs / "penguins.csv", ".")
    examples(docs.parent / "README.md", "readme", (7, 3.4))
    examples(docs / "tutorial.md", "tutorial", (6.6, 4))
    Path("mass.json").unlink()
    rainfall()
    gallery()
    two_variables()
    tables()
    groups()
    survival()
