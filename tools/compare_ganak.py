#!/usr/bin/env python3
"""Run cellsum beside the propositional counter Ganak, check the counts, and print the ratios.

cellsum is timed as a whole process. Ganak gets the output of `cellsum ground`, and is timed for counting only.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from compare_peer import REPOSITORY, Timed, add_programs, output_of, programs, time_cellsum

RUNS = 3
JOBS = [("transitive.wfomcs", (6, 7)), ("triangle-free.wfomcs", (8, 9)), ("equivalences.wfomcs", (10, 11))]

# Every weight of these theories is 1.
GANAK_PROGRAM = """
import sys, time
import pyganak

lines = [line.split() for line in open(sys.argv[1]) if not line.startswith("c")]
counter = pyganak.Counter()
counter.new_vars(int(lines[0][2]))
counter.add_clauses([[int(literal) for literal in line[:-1]] for line in lines[1:]])
start = time.perf_counter()
count = counter.count()
print(time.perf_counter() - start, count)
"""


def time_ganak(python: Path, clauses: Path) -> Timed:
    runs = [output_of([str(python), "-c", GANAK_PROGRAM, str(clauses)]).splitlines()[-1].split() for _ in range(RUNS)]
    return min((Timed(float(seconds), count) for seconds, count in runs), key=lambda run: run.seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_programs(parser, "pyganak")
    python, cellsum = programs(parser, parser.parse_args())
    print("| theory | n | Ganak, s | cellsum, s | ratio |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        clauses = Path(folder, "ground.cnf")
        for name, n in ((name, n) for name, sizes in JOBS for n in sizes):
            job = [str(REPOSITORY / "benches/theories" / name), "-n", str(n)]
            output_of([str(cellsum), "ground", *job, "-o", str(clauses)])
            theirs, ours = time_ganak(python, clauses), time_cellsum(cellsum, job, RUNS)
            if ours.count != theirs.count:
                sys.exit(f"The counts differ on {name} at n = {n}.")
            times = f"{theirs.seconds:.2f} | {ours.seconds:.3f} | {theirs.seconds / ours.seconds:.1f}"
            print(f"| {name} | {n} | {times} |", flush=True)
    print("\nAll counts agree.")


if __name__ == "__main__":
    main()
