name: check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  # Linters, all tests and the offline tarball, from a system with no R or Rust.
  debian:
    runs-on: ubuntu-latest
    container: debian:12
    env:
      LANG: C.UTF-8
    steps:
      - run: apt-get update && apt-get install -y git make ca-certificates
      - uses: actions/checkout@v6
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run
      - uses: actions/upload-artifact@v6
        with:
          name: tarball
          path: build/triad_*.tar.gz
          if-no-files-found: error

  # The tarball is what CRAN gets. A build from the checkout would download its
  # crates, of which R CMD check warns.
  platforms:
    needs: debian
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    env:
      GITHUB_PAT: ${{ secrets.GITHUB_TOKEN }}
      # As on CRAN. setup-r would otherwise turn on the tests that start servers.
      NOT_CRAN: "false"
      _R_CHECK_CRAN_INCOMING_: "false"
      _R_CHECK_FORCE_SUGGESTS_: "false"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/download-artifact@v7
        with:
          name: tarball
          path: build
      - if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
      - shell: Rscript {0}
        run: |
          rcmdcheck::rcmdcheck(
            Sys.glob("build/triad_*.tar.gz"),
            args = c("--no-manual", "--as-cran"),
            error_on = "warning"
          )
