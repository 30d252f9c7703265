"""Times dwave-samplers on QUBOs, which come as lines of JSON on standard input.

Only the sampler's own C++ loop counts: not Python, and not its set-up.
"""

import json
import sys
from typing import Any

import dimod
from dwave.samplers import SimulatedAnnealingSampler


def measure(task: dict[str, Any]) -> list[dict[str, float]]:
    """Returns, for each count of sweeps, the reads, those at the optimum and their seconds."""
    couplings = {(c["I"], c["J"]): c["Weight"] for c in task["Couplings"]}
    model = dimod.BinaryQuadraticModel(dict(enumerate(task["Linear"])), couplings, task["Offset"], "BINARY")
    trials = []
    for sweeps in task["Sweeps"]:
        reads = max(task["Updates"] // (sweeps * len(task["Linear"])), 1)
        samples = SimulatedAnnealingSampler().sample(model, num_reads=reads, num_sweeps=sweeps, seed=sweeps)
        energies = samples.record.energy
        if energies.min() < task["Minimum"] - 1e-6:
            raise ValueError(f"the energy {energies.min()} is below the supposed minimum {task['Minimum']}")
        hits = int((energies < task["Minimum"] + 1e-6).sum())
        trials.append({"Runs": reads, "Hits": hits, "Seconds": samples.info["timing"]["sampling_ns"] / 1e9})
    return trials


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(measure(json.loads(line))), flush=True)
