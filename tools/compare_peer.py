#!/usr/bin/env python3
"""Run cellsum beside an installed copy of the Python WFOMC package, check the counts, and print the ratios.

cellsum is timed as a whole process. The peer is timed for parsing and solving only.
"""

import argparse
import csv
import math
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from decimal import MAX_EMAX, Context, Decimal
from fractions import Fraction
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parent.parent
RUNS = 15
# The peer rounds each exp(weight) to a float, and a count has about n² such factors.
TOLERANCE = Decimal("1e-9")

PEER_PROGRAM = """
import sys, time
from wfomc.algo import Algo
from wfomc.parser import parse_input
from wfomc.solver import wfomc

sys.set_int_max_str_digits(0)
start = time.perf_counter()
count = wfomc(parse_input(sys.argv[1]), Algo(sys.argv[2]))
print(time.perf_counter() - start, count)
"""


@dataclass(frozen=True)
class Timed:
    seconds: float
    count: str


def output_of(command: list[str]) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{command[0]} failed on {command[-2:]}:\n{done.stderr[-2000:]}")
    return done.stdout.strip()


def time_cellsum(binary: Path, job: list[str], repeats: int, command: str = "eval") -> Timed:
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        count = output_of([str(binary), command, *job])
        runs.append(Timed(time.perf_counter() - start, count))
    return min(runs, key=lambda run: run.seconds)


def time_peer(python: Path, theory: Path, algorithm: str) -> Timed:
    seconds, count = output_of([str(python), "-c", PEER_PROGRAM, str(theory), algorithm]).splitlines()[-1].split()
    return Timed(float(seconds), count)


def at_size(text: str, n: int) -> str:
    """The theory with its domain at n and each multiple of n spelt out, since the peer reads neither otherwise."""
    sized = re.sub(r"(?m)^(\w+) = \d+$", rf"\1 = {n}", text)
    return re.sub(r"(?m)= (\d+) n$", lambda multiple: f"= {int(multiple[1]) * n}", sized)


def agree(ours: str, theirs: str) -> bool:
    exact = Fraction(theirs)
    if "e" not in ours:
        return Fraction(ours) == exact
    context = Context(Emax=MAX_EMAX)
    return abs(context.divide(context.divide(exact.numerator, exact.denominator), Decimal(ours)) - 1) < TOLERANCE


def add_programs(parser: argparse.ArgumentParser, peer: str) -> None:
    parser.add_argument("peer", type=Path, help=f"the virtual environment that has {peer}, or its Python")
    parser.add_argument("--cellsum", type=Path, default=REPOSITORY / "target/release/cellsum")


def programs(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> tuple[Path, Path]:
    """The peer's Python, and cellsum."""
    python = arguments.peer / "bin/python" if arguments.peer.is_dir() else arguments.peer
    for program in (python, arguments.cellsum):
        if not program.is_file():
            parser.error(f"there is no program {program}")
    return python, arguments.cellsum


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_programs(parser, "the peer")
    parser.add_argument("theories", nargs="*", help="only the workloads whose names start with one of these")
    arguments = parser.parse_args()
    python, cellsum = programs(parser, arguments)
    with (REPOSITORY / "benches/workloads.csv").open() as table:
        prefixes = tuple(arguments.theories) or ("",)
        rows = [row for row in csv.DictReader(table) if row["peer_algorithm"] and row["theory"].startswith(prefixes)]
    if not rows:
        parser.error("no workload has such a name")

    sys.set_int_max_str_digits(0)
    print("| theory | n | peer's algorithm | peer, s | cellsum, ms | ratio |\n|---|--:|---|--:|--:|--:|")
    ratios, disagreements = [], []
    with tempfile.TemporaryDirectory() as folder:
        for row in rows:
            name, algorithm = row["theory"], row["peer_algorithm"]
            theory = Path(folder, name)
            theory.write_text(at_size((REPOSITORY / "benches/theories" / name).read_text(), int(row["n"])))
            theirs, ours = time_peer(python, theory, algorithm), time_cellsum(cellsum, [str(theory)], RUNS)
            ratios.append(theirs.seconds / ours.seconds)
            if not agree(ours.count, theirs.count):
                disagreements.append(name)
            times = f"{theirs.seconds:.1f} | {1000 * ours.seconds:.1f} | {ratios[-1]:.0f}"
            print(f"| {name} | {row['n']} | {algorithm} | {times} |", flush=True)
    print(f"\nGeometric mean {math.prod(ratios) ** (1 / len(ratios)):.0f}, least {min(ratios):.0f}.")
    if disagreements:
        sys.exit(f"The counts differ on {', '.join(disagreements)}.")
    print("All counts agree.")


if __name__ == "__main__":
    main()
