"""The command qsync-plugin, and python -m qsync_sfm."""

import os
import signal
import subprocess
import sys

from ._process import BUNDLED_BINARY


def main() -> None:
    """Become the binary, so that signals, streams and a host's handshake reach it directly."""
    try:
        if sys.platform == "win32":
            # Windows cannot replace a process. Its console sends Ctrl-C to the binary too, which decides when to end.
            for interrupt in (signal.SIGINT, signal.SIGBREAK):
                signal.signal(interrupt, signal.SIG_IGN)
            sys.exit(subprocess.call([BUNDLED_BINARY, *sys.argv[1:]]))
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, which the binary would inherit
        os.execv(BUNDLED_BINARY, ["qsync-plugin", *sys.argv[1:]])
    except OSError as error:
        sys.exit(f"qsync-plugin: error: cannot run {BUNDLED_BINARY}: {error.strerror}; install qsync-sfm again")


if __name__ == "__main__":
    main()
