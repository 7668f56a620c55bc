#!/bin/sh
# Builds the source tarball, with its crates, from the files that git knows.
# Usage, from the package's root: dist.sh build/triad_VERSION.tar.gz
set -eu
. ./tools/find-rust.sh

tarball=$1
stage=build/dist/triad
most_bytes=10000000

rm -rf build/dist "$tarball"
mkdir -p "$stage"
git ls-files -z | tar -c --null -T - -f - | tar -x -C "$stage" -f -
Rscript tools/vendor.R "$stage"

# R installs the package to knit its vignettes; the checkout's compiled crate
# spares that a build.
TRIAD_CRATE=$(pwd)/src/rust
export TRIAD_CRATE
(cd build && R CMD build dist/triad)

bytes=$(($(wc -c <"$tarball")))
echo "$tarball has $bytes bytes."
if [ "$bytes" -ge "$most_bytes" ]; then
  echo "CRAN takes fewer than $most_bytes." >&2
  exit 1
fi
diff -u inst/AUTHORS "$stage/inst/AUTHORS" || {
  echo "The crates have changed: copy $stage/inst/AUTHORS to inst/." >&2
  exit 1
}
