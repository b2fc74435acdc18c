#!/usr/bin/env bash
# Checks the core on Windows, on ARM and with clang, and checks the GitHub workflow. It installs
# what that needs, so run it as root.
#
#   .ci/platforms.sh FOLDER
#
# FOLDER takes the builds and the logs.
set -uo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit 1
folder=${1:?Usage: .ci/platforms.sh FOLDER}
mkdir -p "$folder" || exit 1

status=0
micromamba create --yes --quiet --prefix "$folder/actionlint" --override-channels \
  --channel conda-forge actionlint &&
  "$folder/actionlint/bin/actionlint" .github/workflows/*.yaml || status=1

read -ra packages < <(bash tools/platforms.sh packages)
apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null || exit 1

# The ARM emulator is slow and fills one core only, so the other builds run beside it.
export PLATFORMS_BUILD=$folder
bash tools/platforms.sh arm >"$folder/arm.log" 2>&1 &
arm=$!
bash tools/platforms.sh windows || status=1
bash tools/platforms.sh clang || status=1
wait "$arm" || status=1
cat "$folder/arm.log"
exit "$status"
