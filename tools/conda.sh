#!/bin/sh
# Runs a command among programs from conda-forge, which it first installs.
# Usage, from the package's root: conda.sh newest-r|oldest-rust COMMAND...
set -eu
. ./tools/declared.sh

name=$1
shift
case $name in
  # The solver takes the newest R for which these packages are built.
  newest-r)
    packages="r-base $(declared_packages "$not_in_conda parallel" |
      sed 's/^/r-/' | tr '[:upper:]' '[:lower:]')"
    ;;
  oldest-rust)
    version=$(sed -n 's/.*rustc (>= \([0-9.]*\)).*/\1/p' DESCRIPTION)
    packages="rust=$version actionlint $(printf 'rust-std-%s\n' $TRIAD_TARGETS)"
    ;;
  *)
    echo "There is no environment called $name." >&2
    exit 2
    ;;
esac

prefix=$(pwd)/build/conda/$name
if [ "$(cat "$prefix.list" 2>/dev/null)" != "$packages" ]; then
  command -v micromamba >/dev/null 2>&1 || {
    echo "This task needs micromamba: see https://mamba.readthedocs.io." >&2
    exit 1
  }
  micromamba create --yes --quiet --prefix "$prefix" \
    --override-channels --channel conda-forge $packages
  echo "$packages" >"$prefix.list"
fi

PATH="$prefix/bin:$PATH"
export PATH
exec "$@"
