#!/bin/sh
# Builds the Rust static library. Makevars runs this from the package's root.
# Usage: build-crate.sh checkout|vendored TARGET_DIR [CARGO_ARGUMENT...]
set -e
. ./tools/find-rust.sh

crates=$1
target_dir=$2
shift 2
cd src
set -- --release --lib --manifest-path "${TRIAD_CRATE:-rust}/Cargo.toml" \
  --target-dir "$target_dir" "$@"

# CRAN's policy: no network, two jobs, and no file outside the build folder.
if [ "$crates" = vendored ]; then
  xz -dc rust/vendor.tar.xz | (cd rust && tar -xf -)
  CARGO_HOME="$(pwd)/rust/cargo-home"
  export CARGO_HOME
  set -- "$@" --frozen --jobs 2 \
    --config 'source.crates-io.replace-with="vendored"' \
    --config 'source.vendored.directory="rust/vendor"'
fi

echo "cargo build $*"
cargo build "$@"
