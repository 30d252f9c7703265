"""What qsync relies on in hloc: main() fills sfm_dir/database.db, then calls the global run_reconstruction()."""

import argparse
import ast
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pycolmap

Options = dict[str, Any] | None


def import_images(image_dir: Path, database_path: Path, camera_mode: Any, options: Options = None) -> None:
    pycolmap.Database.open(database_path).close()
    pycolmap.import_images(database_path, image_dir, camera_mode, options=options or {})


def _import_correspondences(database_path: Path, pairs: Path, features: Path, matches: Path, verified: bool) -> None:
    """Matches that count as verified are stored as inliers too, with no geometry and config 0."""
    with pycolmap.Database.open(database_path) as database, h5py.File(features) as keypoints, h5py.File(matches) as raw:
        ids = {image.name: image.image_id for image in database.read_all_images()}
        for name in ids:
            database.write_keypoints(ids[name], keypoints[name]["keypoints"][:] + 0.5)
        for first, second in map(str.split, pairs.read_text().splitlines()):
            partners = raw[first][second]["matches0"][:]
            rows = np.array([(i, j) for i, j in enumerate(partners) if j >= 0], np.uint32).reshape(-1, 2)
            database.write_matches(ids[first], ids[second], rows)
            if verified:
                database.write_two_view_geometry(ids[first], ids[second], pycolmap.TwoViewGeometry(inlier_matches=rows))


def run_reconstruction(
    sfm_dir: Path, database_path: Path, image_dir: Path, verbose: bool = False, options: Options = None
) -> Any:
    """Write the largest model into sfm_dir and return it, or return None."""
    models = pycolmap.incremental_mapping(database_path, image_dir, sfm_dir / "models", options=options or {})
    if not models:
        return None
    largest = max(models.values(), key=pycolmap.Reconstruction.num_reg_images)
    largest.write(sfm_dir)
    return largest


def main(
    sfm_dir: Path,
    image_dir: Path,
    pairs: Path,
    features: Path,
    matches: Path,
    camera_mode: Any = pycolmap.CameraMode.AUTO,
    verbose: bool = False,
    skip_geometric_verification: bool = False,
    *,
    image_options: Options = None,
    mapper_options: Options = None,
) -> Any:
    database_path = sfm_dir / "database.db"
    sfm_dir.mkdir(parents=True, exist_ok=True)
    database_path.unlink(missing_ok=True)
    import_images(image_dir, database_path, camera_mode, image_options)
    _import_correspondences(database_path, pairs, features, matches, verified=skip_geometric_verification)
    if not skip_geometric_verification:
        pycolmap.verify_matches(database_path, pairs)
    return run_reconstruction(sfm_dir, database_path, image_dir, verbose, mapper_options)


def _setting(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    return name, ast.literal_eval(value)


# As in hloc, the command line is no function that could be called from outside.
if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    for flag in ("--sfm_dir", "--image_dir", "--pairs", "--features", "--matches"):
        parser.add_argument(flag, type=Path, required=True)
    parser.add_argument("--camera_mode", default="AUTO")
    parser.add_argument("--skip_geometric_verification", action="store_true")
    parser.add_argument("--image_options", type=_setting, nargs="+", default=[])
    given = vars(parser.parse_args())
    main(**given | {"image_options": dict(given["image_options"])})
