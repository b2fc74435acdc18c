# From a dependence and its columns to what the steps need.

#' The columns of a dependence in the rows kept: their `labels`, and `values` as sorted ids
#' @param bt A backtest in the making.
#' @param dependence A dependence, or `NULL`.
#' @param kept Integer vector of rows, or `NULL` for all.
#' @noRd
read_dependence <- function(bt, dependence, kept) {
  args <- stats::setNames(nm = as.character(names(dependence$columns)))
  columns <- lapply(args, function(arg) read_column(dependence$columns[[arg]], bt$data, arg))
  columns <- columns[!vapply(columns, function(column) is.null(column$value), TRUE)]
  values <- Map(
    function(column, arg) {
      check_rows(column$value, bt$n, column$label)
      x <- take_rows(as_key(column$value, column$label), kept)
      if (arg == "time") check_time(x, column$label)
      missing <- which(is.na(x))
      if (length(missing) > 0L) {
        first <- if (is.null(kept)) missing[[1L]] else kept[[missing[[1L]]]]
        abort_missing_ids(column$label, list(count = length(missing), first = first))
      }
      sorted_ids(x)
    },
    columns, names(columns)
  )
  check_dependence_columns(dependence, values)
  list(labels = lapply(columns, `[[`, "label"), values = values)
}

#' Stop if the column that a dependence needs turned out to be `NULL`
#' @param dependence A dependence, or `NULL`.
#' @param columns Named list: its columns.
#' @noRd
check_dependence_columns <- function(dependence, columns) {
  needed <- c(cluster = "id", folds = "fold")[dependence$kind %||% ""]
  if (!is.na(needed) && is.null(columns[[needed]])) abort_argument(NULL, needed, "a column")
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

#' Stop unless a column has an order in time
#' @param x Vector from `as_key()`.
#' @param label String: its name.
#' @noRd
check_time <- function(x, label) {
  if (is_text(x) && !is.ordered(x)) {
    abort_user(c(
      "{.var {label}} holds text, whose order need not be that of time.",
      i = "Convert it with {.fn as.Date} or {.fn as.POSIXct}."
    ))
  }
}

#' Check a dependence against the sorted rows, and record it
#' @param bt A backtest in the making, with its rows in order.
#' @param dependence A dependence.
#' @param labels Named list: the names of its columns.
#' @param sorted Data frame of `group` and the ids, in the order of the rows.
#' @noRd
add_dependence <- function(bt, dependence, labels, sorted) {
  bt$dependence <- list(
    kind = dependence$kind, label = describe_dependence(dependence, labels), lag = dependence$lag
  )
  runs <- vctrs::vec_unrep(sorted)
  if (dependence$kind == "cluster") {
    check_clusters(bt, tabulate(runs$key$group))
    bt$cluster <- scatter_rows(sorted$id, bt$index, bt$n)
  } else if (dependence$kind == "serial") {
    if (!is.null(labels$time)) check_distinct_times(bt, runs, labels$time)
    check_lag(bt, dependence$lag)
    bt$lag <- dependence$lag
  } else {
    bt$dependence <- c(
      bt$dependence, count_folds(bt, runs$key$group, runs$key$repetition),
      list(parent = runs$key$group, offsets = c(0, cumsum(as.double(runs$times))))
    )
  }
  bt
}

#' Stop unless each group has two clusters or more
#' @param bt A backtest.
#' @param counts Numeric vector: the clusters in each group.
#' @noRd
check_clusters <- function(bt, counts) {
  if (any(counts < 2)) {
    abort_user(c(
      "A standard error needs at least two clusters.",
      x = "There is only one cluster{in_group(bt, which.min(counts))}."
    ))
  }
}

#' Stop if a time repeats within a group
#' @param bt A backtest in the making.
#' @param runs Data frame from `vctrs::vec_unrep()` of the groups and times.
#' @param label String: the time's name.
#' @noRd
check_distinct_times <- function(bt, runs, label) {
  run <- match(TRUE, runs$times > 1L)
  if (!is.na(run)) {
    rows <- (bt$index %||% seq_len(bt$n))[run + 0:1]
    abort_user(c(
      "A series must have one row for each time.",
      x = "{.var {label}} is repeated{in_group(bt, runs$key$group[[run]])}, in rows {rows}.",
      i = "Separate several series with {.arg by}, or make each time a cluster with \\
      {.fn dep_cluster}."
    ))
  }
}

#' Stop unless each series is longer than the lag
#' @param bt A backtest.
#' @param lag Integer.
#' @noRd
check_lag <- function(bt, lag) {
  sizes <- diff(bt$offsets)
  if (lag >= min(sizes)) {
    abort_user(c(
      "The lag must be shorter than the series.",
      x = "It is {lag}, for {count_of(min(sizes), 'row')}{in_group(bt, which.min(sizes))}."
    ))
  }
}

#' For each group, the number of folds `k` and of repetitions `r`
#' @param bt A backtest.
#' @param group,repetition Vectors with a value for each fold, sorted; `repetition` may be `NULL`.
#' @noRd
count_folds <- function(bt, group, repetition) {
  runs <- vctrs::vec_unrep(vctrs::data_frame(group = group, repetition = repetition %||% 1L))
  k <- runs$times[!duplicated(runs$key$group)]
  uneven <- runs$key$group[runs$times != k[runs$key$group]]
  if (length(uneven) > 0L) {
    first <- uneven[[1L]]
    abort_user(c(
      "Each repetition must have the same number of folds.",
      x = "They have {unique(runs$times[runs$key$group == first])}{in_group(bt, first)}."
    ))
  }
  if (any(k < 2L)) {
    abort_user(c(
      "A cross-validation needs at least two folds.",
      x = "There is only one fold{in_group(bt, which.min(k))}."
    ))
  }
  list(k = k, r = tabulate(runs$key$group))
}
