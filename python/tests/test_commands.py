import dataclasses
import io
import json
import re
import subprocess
import typing

import numpy as np
import pytest
from tqdm import tqdm

import qsync_sfm
from qsync_sfm import schema
from qsync_sfm._decode import decode

SWAP = {"total": True, "views": [2, 2], "pairs": [{"i": 0, "j": 1, "matches": [[0, 1], [1, 0]]}]}


def printed(binary, *arguments, stdin=None):
    return json.loads(subprocess.run([binary, *arguments, "--json"], input=stdin, capture_output=True).stdout)


def require_holds(result, fields):
    """Every value of the JSON, at any depth, is in the result under the same name."""
    if dataclasses.is_dataclass(result):
        for name in fields.keys() - {"seconds"}:
            require_holds(getattr(result, name), fields[name])
    elif isinstance(result, list):
        for item, want in zip(result, fields, strict=True):
            require_holds(item, want)
    else:
        assert result == fields


@pytest.mark.parametrize("spell", [str, lambda path: path], ids=["str", "Path"])
def test_sync_then_restore(database, spell):
    conflicts = qsync_sfm.check(spell(database)).conflicting_tracks
    assert conflicts > 0
    report = qsync_sfm.sync(spell(database), seed=3)
    assert report.seed == 3
    assert report.before.conflicting_tracks == conflicts
    assert report.after.conflicting_tracks == 0
    assert qsync_sfm.check(spell(database)).conflicting_tracks == 0
    assert qsync_sfm.restore(spell(database)).pairs_restored >= report.pairs_changed > 0
    assert qsync_sfm.check(spell(database)).conflicting_tracks == conflicts


def test_results_hold_all_that_the_binary_prints(binary, database):
    flag = f"--database_path={database}"
    require_holds(qsync_sfm.check(database), printed(binary, "check", flag))
    require_holds(qsync_sfm.sync(database, dry_run=True), printed(binary, "sync", flag, "--dry_run"))
    want = printed(binary, "solve", "-", "--num_best=2", "--export_qubo", stdin=json.dumps(SWAP).encode())
    require_holds(qsync_sfm.solve(SWAP, num_best=2, export_qubo=True), want)


@pytest.mark.parametrize("command", ["sync", "check", "restore", "solve"])
def test_options_are_the_binarys_flags(binary, command):
    usage = subprocess.check_output([binary, command, "--help"], text=True)
    flags = set(re.findall(r"^ +(?:-\w, )?--(\w+)", usage, re.MULTILINE))
    options = {name.rstrip("_") for name in typing.get_type_hints(getattr(schema, command.title() + "Options"))}
    assert options == flags - {"database_path", "json", "events", "quiet", "verbose", "help"}, "run scripts/generate"


def test_options_reach_the_binary(database, tmp_path):
    before = database.read_bytes()
    page, output = tmp_path / "a page.html", tmp_path / "-new.db"
    report = qsync_sfm.sync(database, output_path=output, report=page, dry_run=False, seed=np.int64(-5), effort=None)
    assert report.seed == -5
    assert page.exists()
    assert qsync_sfm.check(output).conflicting_tracks == 0
    assert database.read_bytes() == before


def test_lookalikes_are_found_and_can_be_overruled(database, tmp_path):
    assert not qsync_sfm.check(database, lookalikes="off").lookalikes_judged
    found = qsync_sfm.check(database)
    assert found.likely_to_fold
    assert found.cameras[0].source == "stored"
    strongest = found.rejected_pairs[0]
    assert strongest.reason == "rotation"

    listed = tmp_path / "false pairs.txt"
    listed.write_text(f"{strongest.image1} {strongest.image2}\n")
    report = qsync_sfm.sync(database, lookalikes="off", reject_pairs=listed, dry_run=True)
    assert [(pair.image1, pair.reason) for pair in report.rejected_pairs] == [(strongest.image1, "listed")]
    with pytest.raises(qsync_sfm.BadInputError, match="line 1"):
        qsync_sfm.sync(database, keep_pairs=listed, reject_pairs=listed)


def test_a_path_may_look_like_a_flag(database, monkeypatch):
    monkeypatch.chdir(database.parent)
    qsync_sfm.sync(database.rename("--dry_run"), output_path="--seed")
    assert qsync_sfm.check("--seed").conflicting_tracks == 0


def test_fields_of_a_later_binary_are_dropped():
    assert decode(schema.StageTime, {"name": "read", "seconds": 2, "later": {}}) == schema.StageTime(
        name="read", seconds=2
    )


def test_solve_takes_arrays():
    pair = {"i": np.int32(0), "j": 1, "matches": np.array([[0, 0], [0, 1]]), "weights": np.array([1.0, 3.0])}
    solution = qsync_sfm.solve({"views": (1, 2), "pairs": [pair]}, backend="exact")
    assert solution.labels == [[0], [1, 0]]
    assert repr(solution.objective) == "3.0"
    assert solution.best == []
    assert solution.vote is None


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda db: qsync_sfm.sync(db, sead=3), TypeError, "did you mean 'seed'"),
        (lambda db: qsync_sfm.sync(db, progress=True), TypeError, "a function or a tqdm bar"),
        (lambda db: qsync_sfm.sync(db, seed=1.5), qsync_sfm.InvalidOptionsError, "whole number"),
        (lambda db: qsync_sfm.sync(db, backend="qa"), qsync_sfm.InvalidOptionsError, "must be one of"),
        (lambda db: qsync_sfm.sync(db, lambda_=-1), qsync_sfm.InvalidOptionsError, "lambda"),
        (lambda db: qsync_sfm.sync(db, **{"lambda": -1}), qsync_sfm.InvalidOptionsError, "lambda"),
        (lambda db: qsync_sfm.sync(db, output_path=db), qsync_sfm.BadInputError, "never replaced"),
        (lambda db: qsync_sfm.check(db.with_name("été.db")), qsync_sfm.BadInputError, "été.db"),
        (lambda db: qsync_sfm.restore(__file__), qsync_sfm.BadInputError, "test_commands.py"),
        (lambda db: qsync_sfm.solve({"views": [np.nan]}), qsync_sfm.BadInputError, "no NaN"),
        (lambda db: qsync_sfm.solve([SWAP]), TypeError, "one problem"),
        (lambda db: qsync_sfm.solve({"views": {2}}), TypeError, "not a set"),
        (lambda db: qsync_sfm.solve(SWAP | {"views": [1, 1]}), qsync_sfm.BadInputError, "has no point 1"),
    ],
)
def test_a_failure_has_its_kind_and_changes_nothing(database, call, error, message, capfd):
    before = database.read_bytes()
    with pytest.raises(error, match=message):
        call(database)
    assert database.read_bytes() == before
    assert capfd.readouterr() == ("", "")


def test_a_binary_that_is_absent_or_crashes(database, monkeypatch, tmp_path):
    script = tmp_path / "broken"
    monkeypatch.setenv("QSYNC", str(script))
    with pytest.raises(qsync_sfm.QsyncError, match="cannot run .*broken.*set QSYNC"):
        qsync_sfm.check(database)
    script.write_text("#!/bin/sh\necho out of memory >&2\nkill -9 $$\n")
    script.chmod(0o755)
    with pytest.raises(qsync_sfm.QsyncError, match="signal 9\nout of memory"):
        qsync_sfm.check(database)


@pytest.mark.parametrize(
    ("kind", "error"),
    [
        ("locked", qsync_sfm.LockedError),
        ("changed", qsync_sfm.ChangedError),
        ("write", qsync_sfm.WriteError),
        ("backend", qsync_sfm.BackendError),
        ("of_a_later_binary", qsync_sfm.QsyncError),
    ],
)
def test_the_other_kinds_of_failure(database, monkeypatch, tmp_path, kind, error):
    script = tmp_path / "failing"
    script.write_text(f"#!/bin/sh\necho '{json.dumps({'error': {'kind': kind, 'message': 'why'}})}' >&2\nexit 1\n")
    script.chmod(0o755)
    monkeypatch.setenv("QSYNC", str(script))
    with pytest.raises(error, match="^why$") as caught:
        qsync_sfm.sync(database)
    assert caught.type is error


def test_warnings_are_pythons_and_point_at_the_caller(database):
    with pytest.warns(qsync_sfm.QsyncWarning, match="nothing to restore") as caught:
        report = qsync_sfm.restore(database)
    assert [str(warning.message) for warning in caught] == report.warnings
    assert caught[0].filename == __file__


def test_progress_names_every_stage(database):
    updates = []
    report = qsync_sfm.sync(database, progress=updates.append)
    assert {update.stage for update in updates} == {stage.name for stage in report.stages}
    assert any(update.done == update.total > 0 for update in updates)


@pytest.mark.parametrize("disable", [False, True])
def test_progress_drives_tqdm(database, disable):
    screen = io.StringIO()
    with tqdm(file=screen, mininterval=0, miniters=1, disable=disable) as bar:
        qsync_sfm.sync(database, progress=bar)
    assert ("anneal: 100%" in screen.getvalue()) != disable
