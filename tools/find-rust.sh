# Sourced from the package's root. Puts cargo on the PATH, and defines
# `check_rust`, which says what to do if it is absent or too old.

PATH="$PATH:$HOME/.cargo/bin"
# On Windows, R's HOME is the Documents folder, and rustup installs elsewhere.
if [ -n "${USERPROFILE:-}" ] && command -v cygpath >/dev/null 2>&1; then
  PATH="$PATH:$(cygpath -u "$USERPROFILE")/.cargo/bin"
fi
minimum_rust=$(sed -n 's/^rust-version = "\(.*\)".*/\1/p' src/rust/Cargo.toml)

# Succeeds if the version in $1, such as 1.95.0, can build the crates.
is_new_enough() {
  echo "$1 $minimum_rust" | awk '{
    split($1, have, "."); split($2, need, ".")
    exit !(NF == 2 && 1000 * have[1] + have[2] >= 1000 * need[1] + need[2])
  }'
}

tool_version() {
  "$1" --version 2>/dev/null | awk '{ print $2; exit }'
}

has_rust() {
  is_new_enough "$(tool_version cargo)" &&
    is_new_enough "$(tool_version rustc)"
}

# Ubuntu keeps its newer toolchains off the PATH.
for folder in /usr/lib/rust-*/bin; do
  if [ -d "$folder" ] && ! has_rust; then PATH="$folder:$PATH"; fi
done
export PATH

check_rust() {
  has_rust && return 0
  cargo_found=$(tool_version cargo)
  rustc_found=$(tool_version rustc)
  cat >&2 <<END

triad needs cargo and rustc $minimum_rust or newer, on the PATH or in ~/.cargo/bin.
  cargo: ${cargo_found:-not found}
  rustc: ${rustc_found:-not found}

Get them in one of these ways, then try again:
  any system    follow https://rustup.rs, or run: rustup update stable
  Debian 12     apt-get install rustc-web cargo-web
  Debian 13     apt-get install rustc cargo
  Ubuntu        apt-get install rustc-$minimum_rust cargo-$minimum_rust
  Fedora        dnf install rust cargo
  macOS         brew install rust
  Windows       install rustup, then: rustup target add x86_64-pc-windows-gnu

END
  return 1
}
