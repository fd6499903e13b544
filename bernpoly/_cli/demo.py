"""bernpoly demo."""

import argparse

from .. import Leblanc, LogBernstein, Multiplicative, Recursive, Vitale, datasets
from .._estimators.base import Estimator, model_of
from .._plots import drawing

_DATA = (
    ("Old Faithful", "eruption length (minutes)", datasets.old_faithful, (1.5, 5)),
    ("Tuna", "distance from the flight line (miles)", datasets.tuna, (0, 18)),
)


def _estimators() -> dict[str, Estimator]:
    return {
        "Vitale": Vitale(),
        "Leblanc": Leblanc(),
        "additive, b = 4": Leblanc(b=4),
        "multiplicative": Multiplicative(normalize=False),
        "normalised": Multiplicative(),
        "recursive, scale": Recursive(),
        "recursive, exponent": Recursive("lscv-exponent"),
        "log-Bernstein": LogBernstein(),
    }


def run(options: argparse.Namespace) -> None:
    results = []
    for title, _, load, support in _DATA:
        x, fits = load(), _estimators()
        print(title)
        for name, fit in fits.items():
            fit.set_params(support=support).fit(x)
            print(f"  {name:20} {model_of(fit).describe()}")
        results.append(fits)
    if not options.plot:
        print("Add --plot FILE for a picture.")
        return
    with drawing.figure(options.plot, 1, 2) as axes:
        for ax, fits, (title, unit, _, _) in zip(axes, results, _DATA, strict=True):
            fits["log-Bernstein"].plot(ax)
            fits["recursive, scale"].plot(ax, data=[], level=None).set(title=title, xlabel=unit)
    print(f"The picture is in {options.plot}")
