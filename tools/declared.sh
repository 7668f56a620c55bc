# Sourced from the package's root. Lists the R packages that the tests use.

# The tests that need one of these are skipped there, and run with the other.
not_in_debian="arrow modelsummary RMariaDB"
not_in_conda="future.batchtools psychotools RMySQL RPostgreSQL"

# DESCRIPTION's Suggests, a line each, without those in the list $1.
declared_packages() {
  awk -v absent=" $1 " '/^[^ ]/ { wanted = /^Suggests:/; next }
    wanted { sub(/,$/, "", $1); if (!index(absent, " " $1 " ")) print $1 }' \
    DESCRIPTION
}
