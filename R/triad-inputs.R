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
#' | Data frame of any kind | A row per unit | A row per period, or wide |
#' | Matrix | A row per unit | A row per unit, a column per period |
#' | Table of counts | A way per outcome | A way per period |
#' | Vector or factor | No | One series |
#' | `ts`, zoo or xts | A row per unit | One series, with its dates |
#' | plm's `pdata.frame` | A row per unit | A panel, by its index |
#' | TraMineR's `stslist` | A row per unit | Wide |
#' | List | A column each | A series each |
#' | [partitions()] | Yes | Yes |
#' | dbplyr table, or Arrow data set | Yes | With `time` |
#' | Arrow table | As a data frame | As a data frame |
#'
#' @section Wide frames and dated series:
#' [fit_hmm()] reads a data frame as wide, with a row per unit, if its names
#' tell periods (`wave1`, `wage_1990`, `Jul.93`, `a15`) and its rows do not
#' follow one another as a series does. Each stem, such as `wage`, is an
#' outcome. The names set the order and the gaps, and a column such as `id`
#' names the units. To read the rows as periods regardless, pass `time`.
#'
#' Where the values contradict the layout, a warning says how to pass the data.
#' It covers a wide frame with other names, a matrix whose columns are
#' different outcomes, and a panel without its `id`.
#'
#' A period that a zoo or xts index skips is a gap. Weekends are not, in a
#' series that has none. Times that lie on no grid count as consecutive.
#'
#' @section Types of outcome:
#' Factors, text, logicals, labelled vectors and numbers with at most 10
#' distinct values are categorical. Other numbers are continuous. `types`
#' overrules the guess, and `print()` shows what was used. The codes of the
#' categories do not matter, and unused levels are dropped.
#'
#' @section Untidy data:
#' * **Missing values.** Every answer that was given is used. Blank text,
#'   declared missing values (SPSS, Stata) and the padding of sequences (`"%"`,
#'   `"*"`) are missing. A row with a missing covariate is left out of the fit.
#'   In a series, a gap is a missing period.
#' * **Questions skipped** after certain answers need only be `NA`. The fit,
#'   [rank_test()] and G2 allow for them.
#' * **Codes for "missing"**, such as 77, -9, or 9 on a scale from 1 to 5, are
#'   named in a warning. They are fitted as answers until you make them `NA`.
#' * **A box that is ticked or blank** shows one value, so it is left out. A
#'   message says to recode the blanks.
#' * **Numbers read as text**, such as `"1,5"` or `"$40,000"`, are converted
#'   where they have one reading. Otherwise an error shows the value.
#' * **Spellings** that differ only in case, spaces or idle punctuation
#'   (`"Good."`, `"Dont know"`) are merged, with a warning. A rare answer one
#'   letter from a common one is named, but kept apart.
#' * **Heaped values**, such as many zeros or a top code, become point masses.
#'   Rounded values are taken as intervals.
#' * **A wild value** counts as missing, and a warning names its row.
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
#' warning the result is usable. A fit keeps its warnings, and `print()` and
#' [diagnose()] repeat them.
#'
#' An argument that a function does not have is an error. One that it has, but
#' that has no effect in that call, gives a warning.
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
