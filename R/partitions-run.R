# Sending each pass to the parts, on the workers of the user's future plan.

#' The functions through which the core reads parts
#'
#' @param data A `triad_data` with `parts`.
#' @param control A list from [triad_control()], or `NULL`.
#' @return A list of the parts' `sizes`, their `longest` unit, and `run(name,
#'   pass)`, which gives a function that returns the next part's output.
#' @noRd
part_runner <- function(data, control) {
  control <- list(
    threads = if (worker_count(data$parts) > 1) 1L else control$threads,
    verbose = FALSE
  )
  run <- function(name, pass) {
    # The core hides the user's handlers, so `suppressMessages()` would not
    # reach these passes. The first reading has given the parts' messages.
    task <- list(name = name, pass = pass, control = control, quiet = TRUE)
    next_reply <- prepared_stream(data, run_pass, task)
    function() next_reply()$value
  }
  list(run = run, sizes = data$parts$sizes, longest = data$parts$longest)
}

#' Apply a function to the prepared rows of each part
#'
#' @param data A `triad_data` with `parts`.
#' @param use A function of a part's `triad_data` and `task`.
#' @param task A list, with the `name` of the work.
#' @return `map_parts()` gives a list of the values, and `prepared_stream()` a
#'   function that returns the next part's `value` and `warnings`.
#' @noRd
map_parts <- function(data, use, task) {
  on.exit(close_parts(data$parts))
  next_reply <- prepared_stream(data, use, task)
  replies <- lapply(data$parts$numbers, function(number) next_reply())
  relay_warnings(replies, data$parts)
  lapply(replies, `[[`, "value")
}

prepared_stream <- function(data, use, task) {
  parts <- data$parts
  template <- unclass(data_template(data))[template_fields]
  shared <- list(
    template = template,
    scaling = parts$scaling,
    move = parts$move
  )
  next_reply <- reply_stream(parts, pass_over_part, c(task, shared, use = use))
  rows <- done <- 0
  function() {
    reply <- next_reply()
    rows <<- rows + reply$value$rows
    done <<- done + 1
    if (done == length(parts$numbers) && rows != parts$rows) {
      abort_part(changed_rows)
    }
    list(value = reply$value$value, warnings = reply$warnings)
  }
}

#' Give each distinct warning of the parts once
#'
#' @param replies A list of lists from `work_on_part()`.
#' @param parts The `parts` of a `triad_data`, whose `traffic` remembers them.
#' @noRd
relay_warnings <- function(replies, parts) {
  found <- lapply(replies, `[[`, "warnings")
  messages <- unlist(found)
  places <- rep(part_names(parts$sources, parts$numbers), lengths(found))
  distinct <- setdiff(messages, parts$traffic$warnings)
  parts$traffic$warnings <- c(parts$traffic$warnings, distinct)
  for (message in utils::head(distinct, 5L)) {
    where <- unique(places[messages == message])
    warn_input("In ", join_words(where[1L], length(where)), ": ", message)
  }
  if (length(distinct) > 5L) {
    others <- count_noun(length(distinct) - 5L, "other warning")
    warn_input("Reading the parts gave ", others, ".")
  }
}

#' End the query from which parts are being read, if there is one
#'
#' @param parts `NULL`, or the `parts` of a `triad_data`.
#' @noRd
close_parts <- function(parts) {
  if (!is.null(parts$close)) {
    parts$close()
  }
}

template_fields <- c(
  "outcomes",
  "covariates",
  "regressions",
  "frequency",
  "cluster",
  "clustered",
  "layout",
  "time_name",
  "time_step",
  "time_unit"
)

#' Reduce every part, or fail with the first that cannot be
#'
#' The replies come one at a time, so that the caller can add each to its sums
#' and drop it. A finished pass adds a row to `parts$traffic$passes`: its name,
#' and the serialised bytes sent to the workers and received from them.
#'
#' @param parts The `parts` of a `triad_data`.
#' @inheritParams work_on_part
#' @return A function that returns the next part's list from `work_on_part()`.
#' @noRd
reply_stream <- function(parts, reduce, task) {
  start <- keeping_random_state(part_starter(parts))
  count <- length(parts$numbers)
  # With a part ahead for each worker and no more, a failure stops the pass
  # early, and a dead worker is met through its own part.
  ahead <- worker_count(parts)
  pending <- list()
  done <- sent <- received <- 0
  fill_workers <- function() {
    while (length(pending) < min(ahead, count - done)) {
      i <- done + length(pending) + 1
      task$size <- parts$sizes[i]
      job <- list(parts$sources[[parts$numbers[i]]], parts$reader, reduce, task)
      sent <<- sent + if (is.null(parts$close)) serialised_size(job) else 0
      pending <<- c(pending, blame_worker(start(job), parts, i))
    }
  }
  next_reply <- function() {
    fill_workers()
    done <<- done + 1
    reply <- checked_reply(pending[[1L]](), parts, done)
    pending <<- pending[-1L]
    received <<- received + serialised_size(reply)
    if (done == count) {
      record <- data.frame(pass = task$name, sent, received)
      parts$traffic$passes <- rbind(parts$traffic$passes, record)
    }
    reply
  }
  function() keeping_random_state(next_reply())
}

#' Make the function that sets a worker going
#'
#' @inheritParams reply_stream
#' @return A function of a list of arguments for `work_on_part()`. It returns a
#'   function that waits for the reply.
#' @noRd
part_starter <- function(parts) {
  if (!uses_workers(parts)) {
    return(function(job) {
      force(job)
      function() do.call(work_on_part, job, quote = TRUE)
    })
  }
  needs <- reader_needs(parts$reader)
  function(job) {
    future <- future::future(
      quote(base::do.call(.triad_work, .triad_job, quote = TRUE)),
      substitute = FALSE,
      envir = globalenv(),
      globals = c(
        needs$globals,
        .triad_work = work_on_part,
        .triad_job = list(job)
      ),
      packages = needs$packages,
      seed = NULL
    )
    function() future::value(future)
  }
}

#' The global variables and the packages that a reader's functions use
#'
#' @inheritParams work_on_part
#' @return A list of `globals`, a named list, and `packages`.
#' @noRd
reader_needs <- function(reader) {
  called_by <- function(code, scope) {
    names <- setdiff(all.names(code), all.vars(code))
    lapply(names, get0, scope, mode = "function")
  }
  functions <- c(
    list(reader$read),
    called_by(reader$formula, environment(reader$formula)),
    unlist(lapply(unlist(reader$regressors), \(x) {
      called_by(x, environment(x))
    })),
    unlist(lapply(reader$arguments, function(x) called_by(x$code, x$scope)))
  )
  functions <- Filter(is.function, functions)
  names(functions) <- paste0(".triad_", seq_along(functions))
  found <- future::getGlobalsAndPackages(
    as.call(lapply(names(functions), as.name)),
    envir = list2env(functions, parent = baseenv())
  )
  globals <- unclass(found$globals)
  list(
    globals = globals[setdiff(names(globals), names(functions))],
    packages = found$packages
  )
}

#' Does a future plan send work to other processes?
#'
#' A future that runs in this one would turn Ctrl-C into an error, and an open
#' query cannot travel. Loading the package may draw random numbers.
#'
#' @inheritParams reply_stream
#' @noRd
uses_workers <- function(parts) {
  is.null(parts$close) &&
    keeping_random_state(requireNamespace("future", quietly = TRUE)) &&
    !inherits(future::plan(), "sequential")
}

#' How many parts can be read at once
#'
#' @inheritParams reply_stream
#' @noRd
worker_count <- function(parts) {
  if (uses_workers(parts)) future::nbrOfWorkers() else 1
}

#' The bytes that a value takes on its way to another process
#'
#' @param value Any object.
#' @noRd
serialised_size <- function(value) {
  as.double(length(serialize(value, NULL, xdr = FALSE)))
}

#' Signal a worker's failure with the name of its part
#'
#' @param value Code that starts a worker, or waits for one.
#' @param parts The `parts` of a `triad_data`.
#' @param i A position in `parts$numbers`.
#' @noRd
blame_worker <- function(value, parts, i) {
  tryCatch(value, error = function(error) {
    abort_part(
      paste0(
        "The worker for ",
        part_names(parts$sources, parts$numbers[i]),
        " died or could not start. Check that it has triad and enough memory, ",
        "and set `future::plan()` again. The cause given was: ",
        conditionMessage(error)
      ),
      classes = NULL
    )
  })
}

#' Wait for a reply, and signal the failure that it may hold
#'
#' @inheritParams blame_worker
#' @noRd
checked_reply <- function(value, parts, i) {
  reply <- blame_worker(value, parts, i)
  failure <- reply$failure
  if (isTRUE(failure$interrupted)) {
    resume_interrupt()
  }
  if (!is.null(failure)) {
    place <- part_names(parts$sources, parts$numbers[i])
    # R gives the reason why a file did not open in a warning.
    hint <- sprintf("The last warning was: %s", utils::tail(reply$warnings, 1L))
    message <- c(paste0("In ", place, ": ", failure$message), hint)
    abort_part(message, failure$classes)
  }
  reply
}

#' Signal an error about a part
#'
#' @param message A character vector, a line an element.
#' @param classes A character vector, of which the package's own are kept.
#' @noRd
abort_part <- function(message, classes = "triad_error_input") {
  own <- grep("^triad_error_", classes, value = TRUE)
  abort_triad(message, union("triad_error_part", own))
}
