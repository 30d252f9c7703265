"""Reconstruct from a database with one of pycolmap's mappers, and print the largest model's figures as JSON."""

import argparse
import json
import runpy
import tempfile
from pathlib import Path

import pycolmap


def reconstruct(database: Path, mapper: str) -> pycolmap.Reconstruction:
    # One thread makes a seed give one result.
    common = {"random_seed": 1, "num_threads": 1}
    with tempfile.TemporaryDirectory() as folder:
        if mapper == "incremental":
            options = pycolmap.IncrementalPipelineOptions(extract_colors=False, **common)
            models = pycolmap.incremental_mapping(database, folder, folder, options)
        else:
            models = pycolmap.global_mapping(database, folder, folder, pycolmap.GlobalPipelineOptions(**common))
    return max(models.values(), key=lambda model: model.num_reg_images())


def camera_errors(model: pycolmap.Reconstruction, judge_path: str, truth_path: str) -> dict[str, float]:
    judge = runpy.run_path(judge_path)
    images = [model.image(image_id) for image_id in model.reg_image_ids()]
    poses = {image.name: (image.cam_from_world().rotation.matrix(), image.projection_center()) for image in images}
    return dict(judge["score_poses"](poses, judge["read_truth"](truth_path)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", type=Path, help="pycolmap migrates it to its own schema")
    parser.add_argument("mapper", choices=["incremental", "global"])
    parser.add_argument("--score", nargs=2, metavar=("JUDGE", "TRUTH"), help="add the judge's camera errors")
    args = parser.parse_args()
    pycolmap.logging.minloglevel = pycolmap.logging.ERROR
    model = reconstruct(args.database, args.mapper)
    figures = {"version": pycolmap.__version__, "registered": model.num_reg_images(), "points": model.num_points3D()}
    print(json.dumps(figures | (camera_errors(model, *args.score) if args.score else {})))


if __name__ == "__main__":
    main()
