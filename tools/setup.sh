#!/usr/bin/env bash
# Installs what is missing: built Debian packages where apt is usable, and the
# rest from CRAN. Usage: tools/setup.sh run|test|bench|docs
set -euo pipefail
cd "$(dirname "$0")/.."
purpose=${1:-run}

apt_install() {
  local sudo=() available=() package
  [ $# -gt 0 ] && command -v apt-get >/dev/null || return 0
  if [ "$(id -u)" -ne 0 ]; then
    sudo -n true 2>/dev/null || return 0
    sudo=(sudo -n)
  fi
  # A new machine's lists can be empty, or name packages that they cannot supply.
  "${sudo[@]}" apt-get update -qq || true
  for package in "$@"; do
    if apt-cache policy "$package" | grep 'Candidate: [0-9]' >/dev/null; then
      available+=("$package")
    fi
  done
  [ ${#available[@]} -gt 0 ] || return 0
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${available[@]}" ||
    echo "apt could not install everything; trying CRAN." >&2
}

command -v Rscript >/dev/null || apt_install r-base-dev
programs=()
[ "$purpose" != test ] || programs=(pandoc qpdf clang-format clang-tidy)
wanted=()
for program in ${programs[@]+"${programs[@]}"}; do
  command -v "$program" >/dev/null || wanted+=("$program")
done
# Debian's R packages work only with Debian's R.
if [ "$(Rscript -e 'cat(R.home())')" = /usr/lib/R ]; then
  for package in $(Rscript tools/dependencies.R list "$purpose"); do
    wanted+=("r-cran-$(tr '[:upper:]' '[:lower:]' <<<"$package")")
  done
fi
apt_install ${wanted[@]+"${wanted[@]}"}
Rscript tools/dependencies.R install "$purpose"

for program in ${programs[@]+"${programs[@]}"}; do
  command -v "$program" >/dev/null || {
    echo "Please install $program, which the checks need." >&2
    exit 1
  }
done
