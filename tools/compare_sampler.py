#!/usr/bin/env python3
"""Run cellsum beside an installed copy of the lifted sampler for two-variable logic, and print the ratios.

cellsum is timed as a whole process, printing included. The peer is timed for parsing, preparing and drawing only.
"""

import argparse
import tempfile
from pathlib import Path

from compare_peer import REPOSITORY, RUNS, add_programs, at_size, output_of, programs, time_cellsum

WORLDS = 100
# Each with the predicate whose true atoms are counted.
JOBS = [("coloured-2.wfomcs", 40, "E"), ("smokers.mln", 20, "fr")]

PEER_PROGRAM = """
import sys, time
from sampling_fo2.sampler import Sampler, WFOMSContext, logger, parse_input

logger.remove()
start = time.perf_counter()
worlds = Sampler(WFOMSContext(parse_input(sys.argv[1]))).sample(int(sys.argv[2]))
print(time.perf_counter() - start, sum(atom.pred.name == sys.argv[3] for world in worlds for atom in world))
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_programs(parser, "the sampler")
    python, cellsum = programs(parser, parser.parse_args())
    print("| theory | n | peer, s | cellsum, ms | ratio | edges, peer | edges, cellsum |\n|---|" + "--:|" * 6)
    with tempfile.TemporaryDirectory() as folder:
        for name, n, predicate in JOBS:
            theory = Path(folder, name)
            theory.write_text(at_size((REPOSITORY / "benches/theories" / name).read_text(), n))
            theirs = output_of([str(python), "-c", PEER_PROGRAM, str(theory), str(WORLDS), predicate])
            seconds, edges = map(float, theirs.splitlines()[-1].split())
            ours = time_cellsum(cellsum, [str(theory), "-k", str(WORLDS), "--seed", "1"], RUNS, command="sample")
            means = f"{edges / WORLDS:.0f} | {ours.count.count(predicate + '(') / WORLDS:.0f}"
            print(
                f"| {name} | {n} | {seconds:.1f} | {1000 * ours.seconds:.1f} | {seconds / ours.seconds:.0f} | {means} |"
            )


if __name__ == "__main__":
    main()
