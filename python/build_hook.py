"""Hatchling's hook that builds the two commands, puts them in the wheel, and tags it for the systems that can run them.

For another system, scripts/release sets GOOS, GOARCH and CC, and gives the platform tag in QSYNC_WHEEL_PLATFORM.
"""

import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging import tags

# The oldest glibc that manylinux names on every architecture is 2.17.
OLDEST_GLIBC_MINOR = 17


class BinaryHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._staging = tempfile.TemporaryDirectory()
        editable = version == "editable"
        folder = Path(self.root, "python/qsync_sfm/bin") if editable else Path(self._staging.name, "bin")
        require_tool("go", "Go 1.26")
        compiler = shlex.split(self._go("env", "CC"), posix=False)[0].strip("\"'")
        require_tool(compiler, "a C compiler, for SQLite")

        plugin = self._build("qsync-plugin", folder, cgo=True)
        self._copy_licences(folder / "licenses")
        if not editable:
            build_data["force_include"][str(folder)] = "qsync_sfm/bin"
        # No Python launcher stands between a script and COLMAP: pip installs this binary itself as the command.
        stand_in = self._build("qsync-colmap", Path(self._staging.name), cgo=False)
        build_data["shared_scripts"][str(stand_in)] = stand_in.name
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + (os.environ.get("QSYNC_WHEEL_PLATFORM") or platform_tag(plugin))

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._staging.cleanup()

    def _go(self, *arguments: str, cgo: bool = True) -> str:
        # With cgo forced on, a faulty C compiler is an error and not a useless binary.
        environment = os.environ | {"CGO_ENABLED": str(int(cgo))}
        done = subprocess.run(["go", *arguments], cwd=self.root, env=environment, stdout=subprocess.PIPE)
        if done.returncode != 0:
            sys.exit(f"error: go {arguments[0]} failed; the cause is above")
        return os.fsdecode(done.stdout).strip()

    def _build(self, command: str, folder: Path, cgo: bool) -> Path:
        binary = folder / (command + self._go("env", "GOEXE"))
        stamp = f"{self._go('list', '-m')}/internal/base/version.release={self._release()}"
        trim = [] if "-trimpath" in self._go("env", "GOFLAGS") else ["-trimpath"]
        self._go("build", *trim, "-ldflags", f"-s -w -X {stamp}", "-o", str(binary), f"./cmd/{command}", cgo=cgo)
        return binary

    def _release(self) -> str:
        """Return Git's name for the commit, or outside a clone the package's version."""
        if not Path(self.root, ".git").exists() or not shutil.which("git"):
            return str(self.metadata.version)
        describe = ["git", "describe", "--tags", "--always", "--dirty"]
        return subprocess.check_output(describe, cwd=self.root, encoding="utf-8").strip()

    def _copy_licences(self, folder: Path) -> None:
        """The libraries in the binaries ask for their licences to travel with them."""
        template = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}"
        for line in set(self._go("list", "-deps", "-f", template, "./cmd/...").splitlines()):
            module, source = line.split(" ", 1)
            (folder / module).mkdir(parents=True, exist_ok=True)
            for file in Path(source).iterdir():
                if file.is_file() and re.match("licen[cs]e|copying|notice", file.name, re.IGNORECASE):
                    shutil.copyfile(file, folder / module / file.name)


def require_tool(program: str, description: str) -> None:
    if not shutil.which(program):
        sys.exit(
            f"error: building qsync from source needs {description}, and {program} is not on the PATH. "
            "Install it, or install a qsync-sfm wheel, which needs neither Go nor a C compiler."
        )


def platform_tag(binary: Path) -> str:
    """Name this system, or with glibc the oldest release that has every symbol which the binary imports."""
    try:
        subprocess.run([binary, "--version"], check=True, stdout=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        sys.exit("error: the binary does not run on this system; unset GOOS and GOARCH, or use scripts/release")
    if platform.libc_ver()[0] == "glibc":
        minors = [int(minor) for minor in re.findall(rb"\0GLIBC_2\.(\d+)", binary.read_bytes())]
        return f"manylinux_2_{max([OLDEST_GLIBC_MINOR, *minors])}_{platform.machine()}"
    return next(tag for tag in tags.platform_tags() if not tag.startswith("linux_"))
