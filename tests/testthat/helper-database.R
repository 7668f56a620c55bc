# Databases that live as long as the caller's frame.

skip_without_dbplyr <- function(driver) {
  for (package in c("DBI", "dbplyr", "dplyr", driver)) {
    skip_if_not_installed(package)
  }
}

local_sqlite <- function(frame = parent.frame()) {
  skip_without_dbplyr("RSQLite")
  connection <- DBI::dbConnect(RSQLite::SQLite(), ":memory:")
  withr::defer(DBI::dbDisconnect(connection), frame)
  connection
}

# Runs a server program of PostgreSQL, which refuses to run as root.
run_postgres <- function(program, ...) {
  found <- c(
    rev(Sys.glob(file.path("/usr/lib/postgresql/*/bin", program))),
    Sys.which(program)
  )
  skip_if(!nzchar(found[1]), "PostgreSQL is not installed")
  is_root <- Sys.info()[["effective_user"]] == "root"
  words <- c(if (is_root) c("runuser", "-u", "postgres", "--"), found[1], ...)
  system2(words[1], shQuote(words[-1]), stdout = FALSE, stderr = FALSE)
}

local_postgres <- function(frame = parent.frame()) {
  skip_on_cran()
  skip_on_os("windows")
  skip_without_dbplyr("RPostgreSQL")
  # dbplyr warns that this driver's interface is old.
  withr::local_options(rlib_warning_verbosity = "quiet", .local_envir = frame)
  # R's own temporary folder is closed to the server's user.
  folder <- tempfile("triad-postgres", dirname(tempdir()))
  withr::defer(unlink(folder, recursive = TRUE), frame)
  status <- run_postgres(
    "initdb",
    c("-D", folder, "-U", "triad", "-A", "trust", "-E", "UTF8"),
    c("--no-locale", "--no-sync")
  )
  stopifnot(status == 0)
  port <- start_postgres(folder)
  withr::defer(
    run_postgres("pg_ctl", "-D", folder, "-m", "fast", "stop"),
    frame
  )
  connection <- DBI::dbConnect(
    RPostgreSQL::PostgreSQL(),
    host = "127.0.0.1",
    port = port,
    user = "triad",
    dbname = "postgres"
  )
  withr::defer(DBI::dbDisconnect(connection), frame)
  connection
}

# Returns the first of a few ports on which the server could listen.
start_postgres <- function(folder) {
  for (port in 20000L + Sys.getpid() %% 10000L + 0:4) {
    options <- sprintf("-h 127.0.0.1 -p %d -k '' -F", port)
    status <- run_postgres(
      "pg_ctl",
      c("-D", folder, "-l", file.path(folder, "log"), "-o", options),
      c("-w", "start")
    )
    if (status == 0) {
      return(port)
    }
  }
  stop("PostgreSQL did not start.")
}

# A server of its own, reached through a socket in its folder and no port.
local_mariadb <- function(frame = parent.frame()) {
  skip_on_cran()
  skip_on_os("windows")
  has_new_driver <- requireNamespace("RMariaDB", quietly = TRUE)
  skip_without_dbplyr(if (has_new_driver) "RMariaDB" else "RMySQL")
  withr::local_options(rlib_warning_verbosity = "quiet", .local_envir = frame)
  withr::local_path("/usr/sbin", "suffix")
  skip_if(!nzchar(Sys.which("mariadbd")), "MariaDB is not installed")
  folder <- withr::local_tempdir(.local_envir = frame)
  files <- file.path(folder, c("socket", "pid"))
  options <- c(
    "--no-defaults",
    paste0(c("--datadir=", "--socket=", "--pid-file="), c(folder, files)),
    paste0("--user=", Sys.info()[["effective_user"]]),
    c("--skip-networking", "--skip-grant-tables", "--innodb-log-file-size=4M")
  )
  system2("mariadbd", shQuote(options), FALSE, FALSE, wait = FALSE)
  wait_until(function() all(file.exists(files)))
  withr::defer(stop_mariadb(files[2]), frame)
  connection <- DBI::dbConnect(
    if (has_new_driver) RMariaDB::MariaDB() else RMySQL::MySQL(),
    host = "localhost",
    unix.socket = files[1]
  )
  withr::defer(DBI::dbDisconnect(connection), frame)
  DBI::dbExecute(connection, "CREATE DATABASE triad CHARACTER SET utf8mb4")
  DBI::dbExecute(connection, "USE triad")
  DBI::dbExecute(connection, "SET NAMES utf8mb4")
  connection
}

stop_mariadb <- function(pid_file) {
  tools::pskill(as.integer(readLines(pid_file)))
  wait_until(function() !file.exists(pid_file))
}

wait_until <- function(is_ready) {
  for (attempt in 1:1200) {
    if (is_ready()) {
      return(invisible())
    }
    Sys.sleep(0.05)
  }
  stop("MariaDB did not start or stop.")
}

as_table <- function(frame, connection, name = basename(tempfile("rows"))) {
  # This driver would write every flag as zero.
  if (inherits(connection, "MySQLConnection")) {
    frame[] <- lapply(frame, function(x) if (is.logical(x)) 1L * x else x)
  }
  DBI::dbWriteTable(connection, name, frame, row.names = FALSE)
  dplyr::tbl(connection, name)
}
