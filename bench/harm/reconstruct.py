"""Reconstruct from a database with one of pycolmap's mappers, and print the largest model's figures as JSON."""

import argparse
import json
import runpy
import tempfile
import time
from pathlib import Path

import numpy as np
import pycolmap


def reconstruct(database: Path, mapper: str, seed: int, threads: int) -> pycolmap.Reconstruction | None:
    common = {"random_seed": seed, "num_threads": threads}
    with tempfile.TemporaryDirectory() as folder:
        if mapper == "incremental":
            options = pycolmap.IncrementalPipelineOptions(extract_colors=False, **common)
            models = pycolmap.incremental_mapping(database, folder, folder, options)
        else:
            models = pycolmap.global_mapping(database, folder, folder, pycolmap.GlobalPipelineOptions(**common))
    return max(models.values(), key=lambda model: model.num_reg_images(), default=None)


def counts(model: pycolmap.Reconstruction) -> dict[str, int]:
    views = [len({element.image_id for element in point.track.elements}) for point in model.points3D.values()]
    return {"registered": model.num_reg_images(), "points": len(views), "long_points": sum(n >= 3 for n in views)}


def centre_errors(model: pycolmap.Reconstruction, truth_path: str) -> dict[str, float]:
    """The mean distance of the cameras from the reference ones, after a least-squares similarity fit."""
    lines = (line.split() for line in Path(truth_path).read_text().splitlines())
    reference = {fields[0]: fields[14:17] for fields in lines if fields}
    images = [model.image(image_id) for image_id in model.reg_image_ids()]
    ours = np.array([image.projection_center() for image in images])
    theirs = np.array([reference[image.name] for image in images], float)
    similarity = pycolmap.estimate_sim3d(ours, theirs)
    if similarity is None:  # too few cameras
        return {}
    error = float(np.linalg.norm(similarity * ours - theirs, axis=1).mean())
    return {"centre_error_mm": 1000 * error, "centre_error_share": error / float(np.sqrt(theirs.var(axis=0).sum()))}


def judged_errors(model: pycolmap.Reconstruction, judge_path: str, truth_path: str) -> dict[str, float]:
    judge = runpy.run_path(judge_path)
    images = [model.image(image_id) for image_id in model.reg_image_ids()]
    poses = {image.name: (image.cam_from_world().rotation.matrix(), image.projection_center()) for image in images}
    return dict(judge["score_poses"](poses, judge["read_truth"](truth_path)))


def layout(model: pycolmap.Reconstruction) -> dict[str, object]:
    images = sorted((model.image(image_id) for image_id in model.reg_image_ids()), key=lambda image: image.name)
    cameras = [
        {"centre": image.projection_center().tolist(), "axes": image.cam_from_world().rotation.matrix().tolist()}
        for image in images
    ]
    return {"cameras": cameras, "positions": [point.xyz.tolist() for point in model.points3D.values()]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", type=Path, help="pycolmap migrates it to its own schema")
    parser.add_argument("mapper", choices=["incremental", "global"])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int, default=1, help="-1 for all; with one, a seed gives one result")
    parser.add_argument("--truth", help="add the errors of the cameras against this file")
    parser.add_argument("--judge", help="take those errors from this independent judge")
    parser.add_argument("--layout", action="store_true", help="add where the cameras and points are")
    args = parser.parse_args()
    pycolmap.logging.minloglevel = pycolmap.logging.FATAL
    figures: dict[str, object] = {"version": pycolmap.__version__, "registered": 0}
    wall, cpu = time.monotonic(), time.process_time()
    try:
        model = reconstruct(args.database, args.mapper, args.seed, args.threads)
    except (RuntimeError, ValueError, IndexError) as error:  # COLMAP's own checks
        model, figures["failure"] = None, str(error)
    figures |= {"wall_seconds": time.monotonic() - wall, "cpu_seconds": time.process_time() - cpu}
    if model is not None and model.num_reg_images() > 0:
        figures |= counts(model)
        figures["reprojection_px"] = model.compute_mean_reprojection_error()
        if args.truth:
            figures |= judged_errors(model, args.judge, args.truth) if args.judge else centre_errors(model, args.truth)
        if args.layout:
            figures |= layout(model)
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
