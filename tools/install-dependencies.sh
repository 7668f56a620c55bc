#!/bin/sh
# Installs what a task lacks on Debian or Ubuntu, and names it elsewhere.
# Usage, from the package's root: install-dependencies.sh TASK
set -eu
. ./tools/declared.sh
. ./tools/find-rust.sh

air_version=0.12.0

suggested=$(declared_packages "$not_in_debian")

# Each task's R packages, and its commands as COMMAND:DEBIAN_PACKAGE.
commands="Rscript:r-base-core make:make cc:gcc"
case $1 in
  build | servers) r_packages= ;;
  demo) r_packages="AER" ;;
  document) r_packages="roxygen2 pkgload" ;;
  bench) r_packages="bench flexmix future mclust mixtools" ;;
  lint) r_packages="lintr $suggested" ;;
  test) r_packages=$suggested ;;
  valgrind)
    r_packages=$suggested
    commands="$commands valgrind:valgrind"
    ;;
  site)
    r_packages="pkgdown $suggested"
    commands="$commands pandoc:pandoc"
    ;;
  dist | check)
    r_packages="jsonlite $suggested"
    commands="$commands git:git pandoc:pandoc xz:xz-utils"
    [ "$1" = dist ] || commands="$commands qpdf:qpdf checkbashisms:devscripts"
    ;;
  *)
    echo "There is no task called $1." >&2
    exit 2
    ;;
esac

has() { command -v "$1" >/dev/null 2>&1; }

fail() {
  echo "$*" >&2
  exit 1
}

as_root() {
  if [ "$(id -u)" = 0 ]; then
    "$@"
  elif has sudo; then
    sudo "$@"
  else
    fail "Run this as root, then try again: $*"
  fi
}

lists_are_fresh=
update_lists() {
  [ -n "$lists_are_fresh" ] || as_root apt-get update -qq
  lists_are_fresh=yes
}

apt_install() {
  echo "Installing $*"
  update_lists
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends \
    -o DPkg::Lock::Timeout=300 "$@"
}

need_commands() {
  absent=
  packages=
  for pair in "$@"; do
    has "${pair%:*}" && continue
    absent="$absent ${pair%:*}"
    packages="$packages ${pair#*:}"
  done
  [ -n "$absent" ] || return 0
  has apt-get || fail "Install these commands, then try again:$absent"
  apt_install $packages
}

need_r() {
  minimum_r=$(sed -n 's/^ *R (>= \(.*\)).*/\1/p' DESCRIPTION)
  Rscript -e "quit(status = getRversion() < '$minimum_r')" ||
    fail "triad needs R $minimum_r or newer: see https://www.r-project.org."
  # Debian keeps R's compilers and their libraries in a package apart.
  if has dpkg && dpkg -s r-base-core >/dev/null 2>&1; then
    dpkg -s r-base-dev >/dev/null 2>&1 || apt_install r-base-dev
  fi
}

absent_r_packages() {
  Rscript -e 'cat(setdiff(commandArgs(TRUE), .packages(TRUE)))' base "$@"
}

need_r_packages() {
  absent=$(absent_r_packages "$@")
  if [ -n "$absent" ] && has apt-get; then
    apt_install $(printf 'r-cran-%s\n' $absent | tr '[:upper:]' '[:lower:]')
    absent=$(absent_r_packages "$@")
  fi
  [ -z "$absent" ] ||
    fail "Install these with R's install.packages(), then try again: $absent"
}

# Prints the ending of the names of the first packaged Rust that is new enough.
rust_flavour() {
  for flavour in "" -web "-$minimum_rust"; do
    version=$(LC_ALL=C apt-cache policy "rustc$flavour" |
      sed -n 's/ *Candidate: //p')
    if is_new_enough "$version"; then
      echo "$flavour"
      return 0
    fi
  done
  return 1
}

need_rust() {
  if ! has_rust && has apt-get; then
    update_lists
    if flavour=$(rust_flavour); then
      apt_install "rustc$flavour" "cargo$flavour" ca-certificates
      . ./tools/find-rust.sh
    fi
  fi
  check_rust
}

need_rust_linters() {
  if cargo clippy -V >/dev/null 2>&1 && cargo fmt --version >/dev/null 2>&1; then
    return 0
  elif has rustup; then
    rustup component add clippy rustfmt
  elif has apt-get && update_lists && flavour=$(rust_flavour); then
    apt_install "rust$flavour-clippy" "rustfmt$flavour"
  else
    fail "Install clippy and rustfmt for your Rust, then try again."
  fi
}

# The version is fixed because each release of air formats a little differently.
need_air() {
  [ "$(tool_version air)" != "$air_version" ] || return 0
  need_commands python3:python3
  if has apt-get && ! python3 -c 'import ensurepip' 2>/dev/null; then
    apt_install python3-venv
  fi
  python3 -m venv build/venv
  build/venv/bin/pip install --quiet "air-formatter==$air_version"
}

# $1 is a server's program, and $2 the Debian package that has it.
need_server() {
  if has "$1" || [ -x "/usr/sbin/$1" ] ||
    ls /usr/lib/postgresql/*/bin/"$1" >/dev/null 2>&1; then
    return 0
  elif has apt-get; then
    apt_install "$2"
  else
    echo "$1 is not on the PATH, so the tests on that database will be skipped."
  fi
}

need_commands $commands
need_r
need_rust
need_r_packages $r_packages
case $1 in
  lint)
    need_rust_linters
    need_air
    ;;
  test | servers)
    need_server initdb postgresql
    need_server mariadbd mariadb-server-core
    ;;
esac
