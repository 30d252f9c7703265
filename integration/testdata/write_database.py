"""Have pycolmap write a database of two rigs, with some matches mixed up: write_database.py PATH."""

import sys

import pycolmap

pycolmap.set_random_seed(1)
options = pycolmap.SyntheticDatasetOptions(
    num_rigs=2, num_cameras_per_rig=2, num_frames_per_rig=3, num_points3D=200, camera_has_prior_focal_length=True
)
with pycolmap.Database.open(sys.argv[1]) as database:
    truth = pycolmap.synthesize_dataset(options, database)
    pycolmap.synthesize_noise(pycolmap.SyntheticNoiseOptions(point2D_stddev=0.3), truth, database)
    for number, (pair_id, geometry) in enumerate(zip(*database.read_two_view_geometries(), strict=True)):
        matches = geometry.inlier_matches
        images = pycolmap.pair_id_to_image_pair(pair_id)
        if number < 2:  # all wrong, so that sync corrects the pair from its raw matches
            matches[:, 1] = matches[::-1, 1].copy()
            if number == 0:  # or empties it, where those are wrong too
                database.delete_matches(*images)
                database.write_matches(*images, matches)
        else:
            matches[[0, 1], 1] = matches[[1, 0], 1]
        geometry.inlier_matches = matches
        database.update_two_view_geometry(*images, geometry)
