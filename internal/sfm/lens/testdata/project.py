"""Print what pycolmap makes of the cameras, pixels and rays on standard input."""

import json
import sys

import numpy as np
import pycolmap


def listed(vector: np.ndarray | None) -> list[float] | None:
    return vector.tolist() if vector is not None and np.isfinite(vector).all() else None


asked = json.load(sys.stdin)
answers = []
for stored in asked["Cameras"]:
    model = pycolmap.CameraModelId(stored["Model"])
    camera = pycolmap.Camera(model=model, width=stored["Width"], height=stored["Height"], params=stored["Params"])
    rays = [camera.cam_ray_from_img(np.array(pixel)) for pixel in asked["Pixels"]]
    pixels = [camera.img_from_cam(np.array(ray)) for ray in asked["Rays"]]
    answers.append(
        {
            "Name": model.name,
            "Rays": [listed(ray) for ray in rays],
            "Pixels": [listed(pixel) for pixel in pixels],
        }
    )
models = [model for model in pycolmap.CameraModelId.__members__.values() if int(model) >= 0]
json.dump({"Models": len(models), "Cameras": answers}, sys.stdout)
