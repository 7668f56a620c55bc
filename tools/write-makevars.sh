# Sourced by configure and configure.win, which set `makevars`, `rust_target`
# (empty for the host's own) and `system_libs`.

. ./tools/find-rust.sh
check_rust || exit 1
echo "using $(cargo --version)"
echo "using $(rustc --version)"
if [ -n "$rust_target" ] &&
  [ ! -d "$(rustc --print target-libdir --target "$rust_target" | tr -d '\r')" ]; then
  echo "R needs another target of Rust. Run: rustup target add $rust_target" >&2
  exit 1
fi

# A source tarball brings its crates and leaves no build folder behind. A
# checkout keeps cargo's, and TRIAD_CRATE lends its built crate to a copy.
if [ -f src/rust/vendor.tar.xz ] && [ -z "$TRIAD_CRATE" ]; then
  crates=vendored
  target_dir=rust/target
  leftovers="rust/target rust/vendor rust/cargo-home"
else
  crates=checkout
  target_dir=${CARGO_TARGET_DIR:-${TRIAD_CRATE:-rust}/target}
  leftovers=
fi

sed -e "s|@CRATES@|$crates|" \
  -e "s|@TARGET_DIR@|$target_dir|" \
  -e "s|@LIBRARY_DIR@|${rust_target:+$rust_target/}release|" \
  -e "s|@CARGO_FLAGS@|${rust_target:+--target $rust_target}|" \
  -e "s|@SYSTEM_LIBS@|$system_libs|" \
  -e "s|@LEFTOVERS@|$leftovers|" \
  src/Makevars.in >"$makevars"
