#' Inputs, limits and conditions
#'
#' What the fitters, the tests and `predict()` accept, how large a problem may
#' be, and what is signalled when something is wrong.
#'
#' @section Shapes of data:
#' A mixture needs at least three outcomes (Theorem 1), and a hidden Markov
#' model at least three periods.
#'
#' | Input | [fit_mixture()] | [fit_hmm()] |
#' | --- | --- | --- |
#' | Formula, with `data` | A row per unit | A row per unit and period |
#' | Data frame, tibble or data.table | A row per unit | A row per period |
#' | Matrix | A row per unit | A row per unit, a column per period |
#' | Table of counts | A way per outcome | A way per period |
#' | Vector, factor or `ts` | No | One series |
#' | List | A column each | A series each |
#' | [partitions()] | Yes | Yes |
#' | dbplyr table | Yes | No |
#'
#' @section Types of outcome:
#' Factors, text, logicals, labelled vectors and numbers with at most 10
#' distinct values are categorical. Other numbers are continuous. `types`
#' overrules the guess, and `print()` shows what was used. The codes of the
#' categories do not matter, and unused levels are dropped.
#'
#' @section Untidy data:
#' * **Missing values.** Every answer that was given is used. Blank text and
#'   declared missing values (SPSS, Stata) are missing. A row with a missing
#'   covariate is left out of the fit. In a series, a gap is a missing period.
#' * **Numbers read as text**, such as `"1,5"` or `"$40,000"`, are converted
#'   where they have one reading. Otherwise an error shows the value.
#' * **Spellings** that differ only in case or outer spaces are merged, with a
#'   warning.
#' * **Heaped values**, such as many zeros or a top code, become point masses.
#'   Rounded values are taken as intervals.
#' * **A wild value** counts as missing, and a warning names its row. A repeated
#'   code such as -99 gets a warning too.
#' * **A constant, an identifier or a date** among the outcomes is named in a
#'   warning or an error. So is a file read with the wrong separator or header.
#' * **A category that the fit has not seen** counts as missing in `predict()`,
#'   with a warning.
#'
#' @section Limits:
#' Past a limit, or where the work cannot fit in memory, an error of class
#' `triad_error_limit` says what to reduce.
#'
#' | What | At most |
#' | --- | --- |
#' | Classes or states | 64 |
#' | Outcomes | 5,000 |
#' | Categories of one outcome | 1,000 |
#' | Parameters | 20,000 |
#' | Parameters of a refined fit with standard errors | 5,000 |
#' | Basis functions, or terms of a series | 200 |
#' | Columns of the covariates' model matrix | 500 |
#' | Cells of that matrix | 1e9 |
#' | Periods in memory | 2e9 |
#' | Empty periods that gaps add | 1e6, or 10 a row if that is more |
#' | Cells of a table or array | 1e8 |
#' | Cells of an array with `vcov`, in [decompose_array()] | 4,096 |
#' | Rows of a matrix in [joint_diag()] | 200 |
#'
#' Infinite values, and values beyond 1e150 in size, are refused.
#'
#' @section Conditions:
#' Errors inherit from `triad_error`, and warnings from `triad_warning`. After a
#' warning the result is usable. A fit repeats the warnings about its estimates
#' as notes when it is printed.
#'
#' | Class | Meaning |
#' | --- | --- |
#' | `triad_error_input` | An argument or a column cannot be used. |
#' | `triad_error_unidentified` | The data cannot give that many classes. |
#' | `triad_error_limit` | The problem is too large. |
#' | `triad_error_part` | A part could not be read, or its worker died. |
#' | `triad_warning_input` | The data were changed, or look wrong. |
#' | `triad_warning_weak` | The model is weakly identified, or not at all. |
#' | `triad_warning_boundary` | An estimate is at the edge of its range. |
#' | `triad_warning_convergence` | A fit or a bootstrap draw did not finish. |
#'
#' @examples
#' # Catch one kind of error
#' tryCatch(
#'   fit_mixture(faithful, classes = 2),
#'   triad_error_unidentified = conditionMessage
#' )
#'
#' # Silence one kind of warning, and keep the others
#' fit <- suppressWarnings(
#'   fit_mixture(Titanic, classes = 2),
#'   classes = "triad_warning_boundary"
#' )
#' @name triad-inputs
NULL
