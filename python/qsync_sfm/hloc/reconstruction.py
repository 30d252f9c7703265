"""Stands in for hloc.reconstruction, with a main() that synchronizes the matches before it maps."""

import ast
import inspect
import sys
import types
from pathlib import Path
from typing import Any

import hloc
import hloc.reconstruction

from .. import QsyncError, schema, sync
from .._commands import flags

__all__ = ["main"]

# The step of hloc's main() that follows import and verification.
_MAPPING_STEP = "run_reconstruction"


def main(*args: Any, sync_options: schema.SyncOptions | None = None, **kwargs: Any) -> Any:
    """Call hloc.reconstruction.main with these arguments, and qsync_sfm.sync with sync_options before its mapper.

    Like hloc's, it returns the largest pycolmap.Reconstruction, or None.
    """
    options = (sync_options or {}).copy()
    # hloc begins by deleting its last database, so what can be refused is refused first.
    flags("sync", schema.SyncOptions, options)
    if options.get("output_path") is not None:
        raise ValueError("sync_options cannot have an output_path: hloc maps the database in sfm_dir")
    original = inspect.unwrap(hloc.reconstruction.main)
    if _MAPPING_STEP not in original.__code__.co_names:
        raise QsyncError(f"this hloc's main() does not call {_MAPPING_STEP}(); call qsync_sfm.sync before its mapper")

    def sync_then_map(sfm_dir: Path, database_path: Path, image_dir: Path, *args: Any, **kwargs: Any) -> Any:
        if options.get("report") is not None:
            options.setdefault("image_path", image_dir)
        hloc.logger.info("Synchronizing the matches...")
        report = sync(database_path, **options)
        hloc.logger.info("qsync removed %d of %d matches.", report.matches_removed, report.before.matches)
        return hloc.reconstruction.run_reconstruction(sfm_dir, database_path, image_dir, *args, **kwargs)

    # A copy of the function with globals of its own leaves hloc as it is for other callers and threads.
    scope = original.__globals__ | {_MAPPING_STEP: sync_then_map}
    copy = types.FunctionType(original.__code__, scope, argdefs=original.__defaults__, closure=original.__closure__)
    copy.__kwdefaults__ = original.__kwdefaults__
    return copy(*args, **kwargs)


def __getattr__(name: str) -> Any:
    """Every other name is hloc's own."""
    return getattr(hloc.reconstruction, name)


def _run_command_line() -> None:
    """Run hloc's own `if __name__ == "__main__"` block with this main(), so that the flags are always hloc's."""
    module = ast.parse(inspect.getsource(hloc.reconstruction))
    module.body = [node for node in module.body if isinstance(node, ast.If) and "__main__" in ast.unparse(node.test)]
    code = compile(module, hloc.reconstruction.__file__, "exec")
    if "main" not in code.co_names:
        raise QsyncError("this hloc's reconstruction.py has no command line that calls main(); call main() from Python")
    exec(code, vars(hloc.reconstruction) | {"__name__": "__main__", "main": main})


if __name__ == "__main__":
    try:
        _run_command_line()
    except QsyncError as error:
        sys.exit(f"qsync: error: {error}")
