"""Time Ceres on a model until it is near the best cost, and print the figures as JSON."""

import argparse
import json
import os
import re
import tempfile
import time

import pycolmap


def solve(args: argparse.Namespace, iterations: int) -> tuple[list[float], dict[str, float]]:
    """The cost before each iteration and after the last, and the time without that of building the problem."""
    model = pycolmap.Reconstruction(args.model)
    options = pycolmap.BundleAdjustmentOptions(print_summary=False)
    options.ceres.loss_function_type = pycolmap.LossFunctionType.CAUCHY
    options.ceres.loss_function_scale = args.loss_scale
    options.ceres.solver_options.num_threads = args.threads
    options.ceres.solver_options.max_num_iterations = iterations
    options.ceres.solver_options.function_tolerance = args.tolerance
    options.ceres.solver_options.minimizer_progress_to_stdout = True
    options.ceres.solver_options.logging_type = "PER_MINIMIZER_ITERATION"
    config = pycolmap.BundleAdjustmentConfig()
    for image_id in model.reg_image_ids():
        config.add_image(image_id)
    config.fix_gauge(pycolmap.BundleAdjustmentGauge.TWO_CAMS_FROM_WORLD)
    adjuster = pycolmap.create_default_bundle_adjuster(options, config, model)
    with tempfile.TemporaryFile("w+") as log:
        stdout = os.dup(1)
        os.dup2(log.fileno(), 1)
        wall, cpu = time.monotonic(), time.process_time()
        adjuster.solve()
        seconds = {"wall_seconds": time.monotonic() - wall, "cpu_seconds": time.process_time() - cpu}
        os.dup2(stdout, 1)
        os.close(stdout)
        log.seek(0)
        return [float(cost) for cost in re.findall(r"^ *\d+ +(\d\S+)", log.read(), re.MULTILINE)], seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--best", type=float, required=True, help="the least cost known so far")
    parser.add_argument("--within", type=float, required=True, help="the share by which a cost may exceed the best")
    parser.add_argument("--tolerance", type=float, required=True, help="the gain, as a share, that ends a full run")
    parser.add_argument("--iterations", type=int, required=True, help="the most of a full run")
    parser.add_argument("--loss_scale", type=float, required=True)
    parser.add_argument("--threads", type=int, required=True)
    args = parser.parse_args()
    pycolmap.logging.minloglevel = pycolmap.logging.FATAL
    costs, seconds = solve(args, args.iterations)
    goal = (1 + args.within) * min(args.best, *costs)
    needed = next((iteration for iteration, cost in enumerate(costs) if cost <= goal), None)
    if needed is not None:
        _, seconds = solve(args, needed)
    iterations = len(costs) - 1 if needed is None else needed
    figures = {"initial_cost": costs[0], "best_cost": min(costs), "iterations": iterations}
    print(json.dumps(figures | seconds | {"reached": needed is not None}))


if __name__ == "__main__":
    main()
