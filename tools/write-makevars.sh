# Sourced by configure and configure.win, which set `makevars`, `rust_target`
# (empty for the host's own) and `system_libs`.

. ./tools/find-rust.sh
check_rust || exit 1
echo "using $(cargo --version)"
echo "using $(rustc --version)"

# A source tarball brings its crates and leaves no build folder behind. A
# checkout keeps cargo's, and TRIAD_TARGET_DIR lends that folder to a copy.
if [ -f src/rust/vendor.tar.xz ] && [ -z "$TRIAD_TARGET_DIR" ]; then
  crates=vendored
  target_dir=rust/target
  leftovers="rust/target rust/vendor rust/cargo-home"
else
  crates=checkout
  target_dir=${TRIAD_TARGET_DIR:-${CARGO_TARGET_DIR:-rust/target}}
  leftovers=
fi

sed -e "s|@CRATES@|$crates|" \
  -e "s|@TARGET_DIR@|$target_dir|" \
  -e "s|@LIBRARY_DIR@|${rust_target:+$rust_target/}release|" \
  -e "s|@CARGO_FLAGS@|${rust_target:+--target $rust_target}|" \
  -e "s|@SYSTEM_LIBS@|$system_libs|" \
  -e "s|@LEFTOVERS@|$leftovers|" \
  src/Makevars.in >"$makevars"
