"""hloc or its fake, on the files that bench/hloc/inputs.py wrote into the working folder."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import hloc.reconstruction
import pycolmap
import pytest

import qsync_sfm
from qsync_sfm.hloc import reconstruction

INPUTS = [Path(name) for name in ("images", "pairs.txt", "features.h5", "matches.h5")]


@pytest.mark.parametrize("skip", [False, True])
def test_the_mapper_gets_synchronized_matches(tmp_path, skip, monkeypatch):
    conflicts_at_mapping = []

    def watched_mapper(database, *args, **kwargs):
        conflicts_at_mapping.append(qsync_sfm.check(database).conflicting_tracks)
        return mapper(database, *args, **kwargs)

    mapper = pycolmap.incremental_mapping
    monkeypatch.setattr(pycolmap, "incremental_mapping", watched_mapper)
    hlocs_own = vars(hloc.reconstruction).copy()
    model = reconstruction.main(
        tmp_path,
        *INPUTS,
        pycolmap.CameraMode.SINGLE,
        skip_geometric_verification=skip,
        image_options=json.loads(Path("image_options.json").read_text()),
        mapper_options={"random_seed": 1, "num_threads": 1},
        sync_options={"seed": 7, "report": tmp_path / "report.html"},
    )
    assert conflicts_at_mapping == [0]
    assert model.num_reg_images() == len(list(Path("images").iterdir()))
    assert "seed 7" in (tmp_path / "report.html").read_text()
    assert vars(hloc.reconstruction) == hlocs_own
    qsync_sfm.restore(tmp_path / "database.db")
    assert qsync_sfm.check(tmp_path / "database.db").conflicting_tracks > 0


@pytest.mark.parametrize(("options", "message"), [({"output_path": "new.db"}, "hloc maps"), ({"sead": 1}, "'seed'")])
def test_wrong_options_are_refused_before_hloc_writes(tmp_path, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        reconstruction.main(tmp_path, *INPUTS, sync_options=options)
    assert list(tmp_path.iterdir()) == []


def test_an_hloc_that_would_map_without_sync_is_refused(monkeypatch):
    monkeypatch.setattr(hloc.reconstruction, "main", lambda: None)
    with pytest.raises(qsync_sfm.QsyncError, match="does not call run_reconstruction"):
        reconstruction.main()


def test_other_names_are_hlocs():
    assert reconstruction.import_images is hloc.reconstruction.import_images


def command_line(*arguments):
    command = [sys.executable, "-m", "qsync_sfm.hloc.reconstruction", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_command_line_is_hlocs_and_synchronizes(tmp_path):
    flags = [
        f"--{name}={path}" for name, path in zip(("image_dir", "pairs", "features", "matches"), INPUTS, strict=True)
    ]
    camera = [f"{name}={value!r}" for name, value in json.loads(Path("image_options.json").read_text()).items()]
    done = command_line("--sfm_dir", tmp_path, *flags, "--camera_mode", "SINGLE", "--image_options", *camera)
    assert done.returncode == 0, done.stderr
    model = pycolmap.Reconstruction(tmp_path)
    assert (model.num_reg_images(), model.num_cameras()) == (len(list(Path("images").iterdir())), 1)
    assert qsync_sfm.check(tmp_path / "database.db").conflicting_tracks == 0


def test_the_command_line_asks_for_hlocs_flags():
    done = command_line()
    assert done.returncode == 2
    assert "--sfm_dir" in done.stderr


def test_an_hloc_without_a_command_line_is_refused(monkeypatch):
    monkeypatch.delitem(sys.modules, "qsync_sfm.hloc.reconstruction")
    monkeypatch.setattr("inspect.getsource", lambda module: "def main(): pass")
    with pytest.raises(SystemExit, match="no command line"):
        runpy.run_module("qsync_sfm.hloc.reconstruction", run_name="__main__")
