"""Check what only Windows can get wrong, with the installed commands and the database that is named."""

import ctypes
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import qsync_sfm

assert sys.platform == "win32"
os.environ["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
database = Path(sys.argv[1]).absolute()
# Unlike Windows' own, Wine's cmd.exe deletes whatever stands between two percent signs of a command line.
under_wine = hasattr(ctypes.windll.ntdll, "wine_get_version")
database = Path(shutil.copy(database, database.with_name("l'été & co.db" if under_wine else "l'été & %OS%.db")))
os.chdir(database.parent)

for path in (str(database).removeprefix(database.drive), database.drive + database.name):
    assert qsync_sfm.check(path, lookalikes="off").conflicting_tracks > 0, f"{path} is another database"

# A COLMAP.bat that prints its arguments.
folder = Path("my COLMAP").absolute()
folder.mkdir()
(folder / "colmap.py").write_text("import json, sys; print(json.dumps(sys.argv[1:])); sys.exit(7)")
(folder / "COLMAP.bat").write_text(f'@"{sys.executable}" "%~dp0colmap.py" %*\n', encoding="oem")
os.environ["PATH"] += os.pathsep + str(folder)

arguments = ["mapper", f"--database_path={database}", "--image_path", "C:\\my images\\", "--output_path", ""]
mapped = subprocess.run(["qsync-colmap", *arguments], capture_output=True, encoding="utf-8")
assert mapped.returncode == 7, f"qsync-colmap loses the exit status: {mapped}"
assert json.loads(mapped.stdout) == arguments, f"COLMAP gets other arguments: {mapped.stdout}"
assert qsync_sfm.check(database, lookalikes="off").conflicting_tracks == 0, f"no sync ran: {mapped.stderr}"

undo = next(line[line.index("qsync-plugin") :] for line in mapped.stderr.splitlines() if "qsync-plugin restore" in line)
subprocess.run(undo, shell=True, check=True)
assert qsync_sfm.check(database, lookalikes="off").conflicting_tracks > 0, f"in cmd.exe, {undo} restores nothing"
