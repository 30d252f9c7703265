"""One run of the binary: its result comes on standard output, and its events on standard error."""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from ._decode import decode
from ._errors import ERROR_BY_KIND, QsyncError, QsyncWarning
from ._progress import OnProgress
from .schema import Progress

_WINDOWS = sys.platform == "win32"

BUNDLED_BINARY = Path(__file__).parent / "bin" / ("qsync-plugin.exe" if _WINDOWS else "qsync-plugin")

# check exits with 3 where it finds conflicts, which is a result like any other.
_SUCCESS = (0, 3)

# From run() up to the user's line, by way of the public function.
_CALLER = 3


def run(command: str, arguments: list[str], progress: OnProgress | None = None, stdin: bytes = b"") -> dict[str, Any]:
    """Return the command's JSON. Whatever is raised, the process has ended by then."""
    # On Windows, a notebook's interrupt is raised only once a line has been read, so the progress has to flow.
    switches = ["--events", "--json"] + (["--quiet"] if progress is None and not _WINDOWS else [])
    # Files, unlike pipes, cannot fill up and block the process while its events are read.
    with (
        tempfile.TemporaryFile() as source,
        tempfile.TemporaryFile() as result,
        tempfile.TemporaryDirectory() as folder,
    ):
        cancel_file = Path(folder, "cancel")
        source.write(stdin)
        source.seek(0)
        with _start([command, *switches, *arguments], source, result, cancel_file) as process:
            assert process.stderr is not None
            try:
                warned, failure, stray_text = _read_events(process.stderr, progress)
                process.wait()
            except BaseException:
                _cancel(process, cancel_file)
                process.communicate()
                if process.returncode == 0 and command in ("sync", "restore"):
                    warnings.warn(f"{command} had finished when it was interrupted", QsyncWarning, stacklevel=_CALLER)
                raise
        if process.returncode not in _SUCCESS:
            raise failure or _crash(process.returncode, stray_text)
        for warning in warned:
            warnings.warn(warning, QsyncWarning, stacklevel=_CALLER)
        result.seek(0)
        fields: dict[str, Any] = json.load(result)
        return fields


def _start(arguments: list[str], stdin: IO[bytes], stdout: IO[bytes], cancel_file: Path) -> subprocess.Popen[bytes]:
    binary = os.environ.get("QSYNC") or BUNDLED_BINARY
    environment = os.environ | {"QSYNC_CANCEL_FILE": str(cancel_file)} if _WINDOWS else None
    try:
        return subprocess.Popen(
            [binary, *arguments], env=environment, stdin=stdin, stdout=stdout, stderr=subprocess.PIPE
        )
    except OSError as error:
        remedy = "install qsync-sfm with pip, or set QSYNC to the path of qsync-plugin"
        raise QsyncError(f"cannot run {binary}: {error.strerror}; {remedy}") from error


def _cancel(process: subprocess.Popen[bytes], cancel_file: Path) -> None:
    """Ask the process to roll back and exit. On Windows, terminate() would kill it and leave its files."""
    if _WINDOWS:
        cancel_file.touch()
    else:
        process.terminate()


def _read_events(lines: Iterable[bytes], progress: OnProgress | None) -> tuple[list[str], QsyncError | None, str]:
    """Pass on the progress. Return the warnings, the error, and the lines that are no events."""
    warned, failure, stray_text = [], None, ""
    for line in lines:
        try:
            event = json.loads(line)
        except ValueError:
            event = None
        match event:
            case {"progress": fields} if progress is not None:
                progress(decode(Progress, fields))
            case {"warning": warning}:
                warned.append(warning)
            case {"error": {"kind": kind, "message": message}}:
                failure = ERROR_BY_KIND.get(kind, QsyncError)(message)
            case None:
                stray_text += line.decode(errors="replace")
    return warned, failure, stray_text


def _crash(status: int, stray_text: str) -> QsyncError:
    cause = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
    return QsyncError(f"qsync-plugin {cause}\n{stray_text}".strip())
