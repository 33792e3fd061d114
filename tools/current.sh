#!/usr/bin/env bash
# Runs R CMD check, with the tests, on the newest R from conda-forge and CRAN's
# current packages. It needs micromamba. Delete the directory to update them.
# Usage: tools/current.sh DIRECTORY JOBS
set -euo pipefail
work=$1
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$work/library"

# The libraries are those that the suggested packages compile against.
[ -x "$work/r/bin/R" ] || micromamba create -y -q -p "$work/r" --override-channels \
  -c conda-forge r-base pandoc qpdf pkg-config cmake zlib libcurl openssl libuv nlopt
export R_LIBS=$work/library R_LIBS_USER=$work/library
in_current() { micromamba run -p "$work/r" "$@"; }

# Other packages compile much faster unoptimised, and get only small inputs.
printf '%s += -O0 -g0\n' CFLAGS CXXFLAGS CXX17FLAGS CXX20FLAGS >"$work/Makevars"
cd "$root"
R_MAKEVARS_USER=$work/Makevars in_current Rscript tools/dependencies.R install current

# conda-forge's R compiles every package with this flag.
export _R_CHECK_COMPILATION_FLAGS_KNOWN_=-march=nocona
in_current make check JOBS="$2" BUILD="$work" OUT="$work/objects"
