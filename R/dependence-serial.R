#' @rdname dependence
#' @export
dep_serial <- function(lag, time = NULL) {
  new_dependence("serial", "window", list(time = rlang::enquo(time)), lag = check_count(lag, 0))
}

#' @export
abilities.calibscore_dependence_serial <- function(x) {
  c("sandwich", if (x$lag == 0L) "redraw")
}

#' @export
describe_dependence.calibscore_dependence_serial <- function(dependence, labels) {
  paste0("serial up to lag ", dependence$lag, ", in order of ", labels$time %||% "the rows")
}

#' @export
describe_errors.calibscore_dependence_serial <- function(dependence) {
  "Newey-West estimates"
}

#' @export
prepare_rows.calibscore_dependence_serial <- function(dependence, bt, columns, sorted) {
  time <- columns$time
  if (!is.null(time)) {
    check_time(time$template, time$label)
    check_distinct_times(bt, vctrs::vec_unrep(sorted), time$label)
  }
  check_lag(bt, dependence$lag)
  bt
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

#' A backtest whose lag is long enough for robust inference
#' @param bt A backtest.
#' @noRd
with_long_lag <- function(bt) {
  bt
}
