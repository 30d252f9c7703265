"""Print what pycolmap finds in a model, as JSON: describe.py MODEL [DATABASE].

Given its database, the model is also refined and then continued by the mapper.
"""

import json
import sys
import tempfile

import pycolmap

pycolmap.logging.minloglevel = 2
model = pycolmap.Reconstruction(sys.argv[1])
stored_error = model.compute_mean_reprojection_error()
model.update_point_3d_errors()
facts = {
    "StoredError": stored_error,
    "Error": model.compute_mean_reprojection_error(),
    "Valid": model.is_valid(),
    "Rigs": sorted(model.rigs),
    "Frames": sorted(model.frames),
    "Images": {
        image.image_id: {
            "Name": image.name,
            "Keypoints": image.num_points2D(),
            "Centre": list(image.projection_center()),
        }
        for image in model.images.values()
    },
    "Colours": [model.points3D[number].color.tolist() for number in sorted(model.points3D)],
}
if len(sys.argv) > 2:
    options = pycolmap.BundleAdjustmentOptions(print_summary=False)
    options.ceres.solver_options.max_num_iterations = 2
    pycolmap.bundle_adjustment(model, options)
    with tempfile.TemporaryDirectory() as folder:
        continued = pycolmap.incremental_mapping(
            sys.argv[2], folder, folder, {"num_threads": 1, "extract_colors": False}, input_path=sys.argv[1]
        )
    facts["Continued"] = continued[0].num_reg_images()
print(json.dumps(facts))
