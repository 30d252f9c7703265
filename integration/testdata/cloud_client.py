"""Solve problems with D-Wave's own client at the endpoint given, and print the best samples."""

import json
import sys

from dwave.cloud import Client

endpoint = sys.argv[1]
# Naming every service keeps the client from D-Wave's own hosts.
with Client.from_config(
    config_file=False, endpoint=endpoint, metadata_api_endpoint=endpoint, leap_api_endpoint=endpoint, token="anything"
) as client:
    solver = client.get_solver(qpu=True)
    a, b = max(solver.undirected_edges)
    jobs = {
        "ising": solver.sample_ising({a: 1, b: 0}, {(a, b): 10}, num_reads=50),
        "qubo": solver.sample_qubo({(a, a): -3, (b, b): -1, (a, b): 2}, num_reads=50, answer_mode="raw"),
    }
    answers = {}
    for kind, job in jobs.items():
        best = job.sampleset.first
        answers[kind] = {
            "values": [int(best.sample[a]), int(best.sample[b])],
            "energy": float(best.energy),
            "reads": int(sum(job.num_occurrences)),
        }
    print(json.dumps(answers))
