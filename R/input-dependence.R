# From a dependence and its columns to what the steps need.

#' The columns of a dependence with their `label`, `template`, `values` and the kept rows' `ids`
#' @param bt A backtest in the making.
#' @param dependence A dependence.
#' @param kept Integer vector of rows, or `NULL` for all.
#' @noRd
read_dependence <- function(bt, dependence, kept) {
  args <- stats::setNames(nm = as.character(names(dependence$columns)))
  columns <- lapply(args, function(arg) read_column(dependence$columns[[arg]], bt$data, arg))
  columns <- columns[!vapply(columns, function(column) is.null(column$value), TRUE)]
  check_dependence_columns(dependence, columns)
  lapply(
    columns, function(column) {
      check_rows(column$value, bt$n, column$label)
      shared_series(stats::setNames(list(column$value), column$label), bt$series)
      values <- as_key(column$value, column$label, recode = FALSE)
      x <- take_rows(values, kept)
      if (anyNA(if (is.factor(x)) unclass(x) else x)) {
        missing <- which(is.na(x))
        first <- if (is.null(kept)) missing[[1L]] else kept[[missing[[1L]]]]
        abort_missing_ids(column$label, with_unit(list(count = length(missing), first = first), bt))
      }
      list(label = column$label, template = x[0L], ids = sorted_ids(x), values = values)
    }
  )
}

#' Stop if the column that a dependence needs turned out to be `NULL`
#' @param dependence A dependence.
#' @param columns Named list: its columns.
#' @noRd
check_dependence_columns <- function(dependence, columns) {
  for (arg in setdiff(dependence$required, names(columns))) abort_argument(NULL, arg, "a column")
}

#' Stop because a column of a dependence has missing values
#' @param label String: its name.
#' @param found List, as from `find_rows()`.
#' @noRd
abort_missing_ids <- function(label, found) {
  abort_user(c(
    "The columns of {.arg dependence} must have no missing values.",
    x = "{.var {label}} is missing {in_rows(found)}."
  ))
}

#' Give a backtest its dependence as plain data, with a `label` in place of its columns
#' @param bt A backtest in the making.
#' @param dependence A dependence.
#' @param columns Named list: its columns.
#' @noRd
with_dependence <- function(bt, dependence, columns) {
  dependence$label <- describe_dependence(dependence, lapply(columns, `[[`, "label"))
  dependence$columns <- NULL
  bt$dependence <- dependence
  bt
}
