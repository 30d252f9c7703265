#!/usr/bin/env bash
# From a folder of photographs to a sparse model, with qsync between COLMAP's
# matcher and its mapper.
set -euo pipefail

usage() {
  cat <<'END'
usage: reconstruct.sh IMAGES WORKSPACE [FLAGS OF qsync-plugin sync]

Writes database.db, report.html, colmap.log and the model sparse/0 to WORKSPACE.

  MATCHER        exhaustive (the default), or sequential for the frames of a video
  SINGLE_CAMERA  1 if one camera at one zoom took all photographs (default 0)
  USE_GPU        0 or 1 (default 1 if COLMAP was built with CUDA)
  COLMAP, QSYNC  the two programs (default colmap and qsync-plugin)
END
}

fail() {
  printf 'reconstruct.sh: %s\n' "$1" >&2
  exit 1
}

if [[ ${1-} == -h || ${1-} == --help ]]; then
  usage
  exit 0
elif (($# < 2)) || [[ -z $2 || $1 == -* || $2 == -* ]]; then
  usage >&2
  exit 2
fi
images=$1 workspace=$2
shift 2
colmap=${COLMAP:-colmap} qsync=${QSYNC:-qsync-plugin} matcher=${MATCHER:-exhaustive}
database=$workspace/database.db log=$workspace/colmap.log

for flag; do
  case $flag in
    --database[_-]path* | --output[_-]path*) fail "leave out $flag; the mapper reads $database" ;;
  esac
done
[[ -d $images ]] || fail "$images is not a folder; name the one that holds the photographs"
[[ -n $(find -H "$images" ! -type d -print -quit) ]] || fail "$images holds no photographs"
[[ $matcher == exhaustive || $matcher == sequential ]] || fail "MATCHER is exhaustive or sequential, not $matcher"
[[ ! -e $workspace/sparse/0 ]] || fail "$workspace/sparse holds a model; move it away or name another workspace"
command -v "$colmap" >/dev/null || fail "cannot find $colmap; install COLMAP or set COLMAP to its path"
command -v "$qsync" >/dev/null || fail "cannot find $qsync; run 'go install ./cmd/qsync-plugin' or set QSYNC to its path"

# COLMAP 3.13 moved the GPU switches from Sift* to Feature*.
help=$("$colmap" feature_extractor --help 2>&1 || true)
if [[ $help == *FeatureExtraction.use_gpu* ]]; then group=Feature; else group=Sift; fi
if [[ $help == *"with CUDA"* ]]; then gpu=${USE_GPU:-1}; else gpu=${USE_GPU:-0}; fi

# step runs a COLMAP command, and shows its long output only if it fails.
step() {
  printf '== colmap %s\n' "$1" >&2
  "$colmap" "$@" --database_path "$database" >>"$log" 2>&1 && return
  tail -n 15 "$log" >&2
  fail "colmap $1 failed; see $log"
}

mkdir -p "$workspace/sparse"
step feature_extractor --image_path "$images" "--${group}Extraction.use_gpu" "$gpu" \
  --ImageReader.single_camera "${SINGLE_CAMERA:-0}"
step "${matcher}_matcher" "--${group}Matching.use_gpu" "$gpu"

printf '== qsync-plugin sync\n' >&2
"$qsync" sync --database_path "$database" --report "$workspace/report.html" --image_path "$images" "$@"

step mapper --image_path "$images" --output_path "$workspace/sparse"
[[ -d $workspace/sparse/0 ]] || fail "the mapper built no model; see $workspace/report.html and $log"
"$colmap" model_analyzer --path "$workspace/sparse/0" 2>&1
