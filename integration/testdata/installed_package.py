"""Use the installed package on the database that is named, as its first user would, on any system."""

import contextlib
import importlib.metadata
import importlib.resources
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

import qsync_sfm

database = Path(sys.argv[1])
assert Path(qsync_sfm.__file__).is_relative_to(sys.prefix), "the package is not the installed one"
assert not importlib.metadata.requires("qsync-sfm"), "the package needs others"
assert (importlib.resources.files(qsync_sfm) / "py.typed").is_file(), "py.typed is missing"
assert (importlib.resources.files(qsync_sfm) / "bin/licenses/google.golang.org/grpc/LICENSE").is_file(), "no licences"
assert qsync_sfm.check(database).conflicting_tracks > 0, "check finds no conflict"
assert qsync_sfm.sync(database, seed=3).after.conflicting_tracks == 0, "sync leaves conflicts"
assert qsync_sfm.restore(database).pairs_restored > 0, "restore brings nothing back"

status = subprocess.run([sys.executable, "-m", "qsync_sfm", "check", "--database_path", database], capture_output=True)
assert status.returncode == 3, f"python -m qsync_sfm loses the path or the exit status: {status}"


def cancel(stage: str, **options: Any) -> None:
    """Cancel a sync once it is in a stage, and check that it leaves the folder as it was, but for a whole output."""

    def give_up(update: qsync_sfm.Progress) -> None:
        if update.stage == stage:
            raise TimeoutError

    files, content = set(database.parent.iterdir()), database.read_bytes()
    with contextlib.suppress(TimeoutError), warnings.catch_warnings(record=True) as finished:
        qsync_sfm.sync(database, progress=give_up, **options)
        raise AssertionError(f"sync has no stage {stage}")
    left = set(database.parent.iterdir()) - files
    assert left == ({options["output_path"]} if finished else set()), f"cancelling in {stage} leaves {left}"
    assert database.read_bytes() == content, f"cancelling in {stage} changes the database"


cancel("anneal", backend="sa-qubo", evidence="none", effort=1e6)  # This would anneal for hours.
cancel("write", output_path=database.with_name("cancelled.db"))
