"""The speed of statistics, fitting, steering, chains and --help, each beside a yardstick."""

import os
import resource
import subprocess
import sys
from itertools import count

import numpy as np
import pandas as pd

import patterncast as pc
from tests.benchmarks.cases import markets
from tests.benchmarks.measure import report, seconds

BARE = "import typer; app = typer.Typer(); app.command()(lambda name='': None); app(['--help'])"


def chain(case):
    import speed  # beside the scorer, with its plain rollouts

    model = pc.PatternModel(holidays="JP").fit(case.past["price"], case.past[["temperature", "demand"]])
    seeds = count()
    own = seconds(lambda: model.simulate(365, 10_000, seed=next(seeds)).period_means("month"))
    report("peak GB with a chain of three series", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20, 1.5)
    report(f"a chain of three ({own:.2f} s) over plain rollouts of one", own / seconds(speed.plain_rollouts(), 1), 0.33)


def quantiles(model):
    paths, levels = model.simulate(365, 10_000), [0.05, 0.25, 0.5, 0.75, 0.95]
    own, values = seconds(lambda: paths.quantiles(levels)), paths.to_numpy()
    report(
        f"quantiles ({own:.2f} s) over numpy.quantile",
        own / seconds(lambda: np.quantile(values, levels, axis=0), 1),
        0.5,
    )


def steering(model, observed):
    plain = seconds(lambda: model.simulate(365, 1000))
    steered = seconds(lambda: model.simulate(365, 1000, selectors=pc.SamePatterns(observed)))
    report(f"14 days of patterns ({steered:.2f} s) over unsteered", steered / plain, 3)
    gaps = pc.NearValues(observed).gaps(model.simulate(14, 300_000, seed=1))
    near = pc.NearValues(observed, float(np.quantile(gaps, 0.001)))

    def filtering():
        kept, seeds = 0, count()
        while kept < 1000:
            kept += len(model.simulate(365, 100_000, seed=next(seeds)).select(near))

    steered = seconds(lambda: model.simulate(365, 1000, selectors=near))
    report(f"values that 1 in 1,000 meets ({steered:.2f} s) over filtering", steered / seconds(filtering, 1), 0.2)


def fitting():
    price = pc.synthetic_market(7300, start=pd.Timestamp("2005"))["price"]
    short, long = (seconds(lambda own=own: pc.PatternModel().fit(own)) for own in (price.iloc[: 730 * 48], price))
    report(f"a fit on 20 years ({long:.2f} s) over one on 2", long / short, 12)


def help_page():
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode, as typer has
    own, bare = (
        seconds(lambda command=command: subprocess.run([sys.executable, *command], capture_output=True, check=True), 10)
        for command in (["-m", "patterncast", "--help"], ["-c", BARE])
    )
    report(f"--help ({own:.2f} s) over a bare typer app", own / bare, 1.5)


if __name__ == "__main__":
    case = markets(["tokyo"])["tokyo"][-1]
    chain(case)
    model = pc.PatternModel(holidays="JP").fit(case.past["price"])
    steering(model, case.future["price"].iloc[: 14 * 48])
    quantiles(model)
    fitting()
    help_page()
