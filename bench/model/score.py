"""Score a written model beside that of pycolmap's global mapper on the synchronized database, as JSON."""

import argparse
import json
import runpy
import time
from pathlib import Path

import numpy as np
import pycolmap

harm = runpy.run_path(str(Path(__file__).parent.parent / "harm" / "reconstruct.py"))


def centre_error(model: pycolmap.Reconstruction, truth: Path) -> float:
    """The cameras' mean distance from the reference ones after Umeyama's fit, as a share of their spread.

    pycolmap's own fit refuses cameras that lie in one plane, as those around a turntable do.
    """
    reference = {fields[0]: fields[14:17] for fields in map(str.split, truth.read_text().splitlines()) if fields}
    images = [model.image(image_id) for image_id in model.reg_image_ids()]
    ours = np.array([image.projection_center() for image in images])
    theirs = np.array([reference[image.name] for image in images], float)
    ours, theirs = ours - ours.mean(axis=0), theirs - theirs.mean(axis=0)
    left, _, right = np.linalg.svd(ours.T @ theirs)
    left[:, 2] *= np.linalg.det(left @ right)
    turned = ours @ left @ right
    scale = np.vdot(turned, theirs) / np.vdot(turned, turned)
    return float(np.linalg.norm(scale * turned - theirs, axis=1).mean() / np.sqrt(theirs.var(axis=0).sum()))


def figures(model: pycolmap.Reconstruction | None, truth: Path) -> dict[str, float]:
    if model is None:
        return {}
    model.update_point_3d_errors()
    errors = {"reprojection_px": model.compute_mean_reprojection_error()}
    return dict(harm["counts"](model) | errors | {"centre_error_share": centre_error(model, truth)})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", type=Path, help="pycolmap migrates it to its own schema")
    parser.add_argument("model", type=Path)
    parser.add_argument("truth", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    pycolmap.logging.minloglevel = pycolmap.logging.FATAL
    wall, cpu = time.monotonic(), time.process_time()
    mapped = harm["reconstruct"](args.database, "global", 1, args.threads)
    cost = {"wall_seconds": time.monotonic() - wall, "cpu_seconds": time.process_time() - cpu}
    written = pycolmap.Reconstruction(args.model) if args.model.exists() else None
    print(json.dumps({"written": figures(written, args.truth), "mapped": figures(mapped, args.truth) | cost}))


if __name__ == "__main__":
    main()
