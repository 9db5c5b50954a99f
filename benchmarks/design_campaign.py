"""Design plants for seeded random requests, and report their accuracy and their cost in time.

Usage: python benchmarks/design_campaign.py [FIRST_SEED COUNT]
"""

import logging
import statistics
import sys
from functools import partial

from timing import ROOT, best_time, heading, machine

sys.path.append(str(ROOT / "tests"))

from design_requests import random_request, relative_misses

from msf_fmu import InputError, design_plant, steady_state


def main(seeds):
    """Design a plant for each seed, and print the worst misses and the typical cost."""
    logging.disable()
    machine()
    all_misses = []
    costs = []  # each design's time over that of one steady state
    for seed in seeds:
        try:
            seconds, plant = best_time(partial(design_plant, **random_request(seed)))
        except InputError as error:
            print(f"seed {seed}: {error}")
            continue
        all_misses.append(relative_misses(plant, random_request(seed)))
        costs.append(seconds / best_time(partial(steady_state, plant))[0])
    met = sum(max(misses.values()) <= 1 for misses in all_misses)
    heading(f"Seeds {seeds[0]} to {seeds[-1]}: {len(all_misses)} plants, of which {met} meet all")
    for name in all_misses[0]:
        worst = max(misses[name] for misses in all_misses)
        print(f"{name}: at worst {worst:.3f} of what is allowed")
    median = statistics.median(costs)
    print(f"A design costs {median:.1f} steady states of its plant, and at most {max(costs):.1f}")


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:] or (1000, 100))
    main(range(first, first + count))
