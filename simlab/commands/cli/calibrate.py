"""Fit a design to your own series, and write a study of which methods suit series like it.

simlab calibrate gdp.csv --target GDPC1 --transform growth --end 2019 --out gdp.yaml
simlab calibrate FRED-MD.csv --target INDPRO --predictors T10YFFM --transform fred --lags 2 --out ip.yaml
"""

import argparse
from pathlib import Path

import simlab
from simlab.commands.cli.data_arguments import add_data_arguments, read_sample
from simlab.support.terminal import quoted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_arguments(parser, "lagged by one period for you", default_lags="bic")
    add = parser.add_argument_group("the study").add_argument
    add("--holdout", type=int, metavar="P", help="forecast the last P periods (default: a quarter of them)")
    add("--out", type=Path, required=True, metavar="STUDY.yaml", help="the study to write")


def run(arguments: argparse.Namespace) -> None:
    lags, arguments.lags = arguments.lags, 0
    data = read_sample(arguments, horizon=1)
    print(data.describe(), end="\n\n")
    print(simlab.calibrate(data, lags=lags, holdout=arguments.holdout, out=arguments.out))
    print(f"\nWrote {arguments.out}. Next: simlab run {quoted(str(arguments.out))}")
