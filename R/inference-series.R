# Errors of the mean of a series whose memory is not known; see ?dependence.

#' Whether a backtest's tests choose their own window
#' @param bt A backtest.
#' @noRd
needs_long_lag <- function(bt) {
  dependence <- bt$dependence
  dependence$unit == "window" && any(dependence$lag > 0L) &&
    (is_robust(bt) || isTRUE(dependence$automatic))
}

#' A backtest of series with another lag
#' @param bt A backtest.
#' @param lag Numeric vector: one lag, or one for each group.
#' @noRd
with_lag <- function(bt, lag) {
  bt$dependence$lag <- as.integer(lag)
  bt
}

#' A backtest with the lag, for each group, that its tests use
#' @param bt A backtest.
#' @noRd
with_long_lag <- function(bt) {
  if (!needs_long_lag(bt)) {
    return(bt)
  }
  times <- count_times(bt)
  with_lag(bt, pmax(bt$dependence$lag, pmin(ceiling(1.3 * sqrt(times)), times) - 1))
}

#' @export
refine_errors.calibscore_dependence_serial <- function(dependence, bt, reduce, cells) {
  cells <- NextMethod()
  # A model that lacks rows can be left with a series no longer than the lag.
  short <- (count_times(bt) <= dependence$lag)[cells$group]
  cells$se[short] <- cells$test_se[short] <- NA
  if (all(dependence$lag == 0L)) {
    return(cells)
  }
  if (!needs_long_lag(bt)) {
    # Windows overlap, so few effective ones are no sign of a heavy tail.
    return(replace(cells, "doubtful", list(FALSE)))
  }
  long <- with_long_lag(bt)
  wide <- reduce(long)
  single <- reduce(with_lag(bt, 0L))
  window <- (long$dependence$lag + 1)[cells$group]
  # A bin may fill only a stretch of the series, which shows in how few windows carry its variance.
  span <- pmax(3 * window * wide[["effective_units"]] %||% Inf, cells$units, na.rm = TRUE)
  span <- pmin(span, count_times(bt)[cells$group])
  rho <- (reduce(with_lag(bt, 1L))$sandwich_se / single$sandwich_se)^2 - 1
  memory <- allow_for_memory(replace(rho, is.na(rho), 0), window, span)

  cells$test_se <- replace(wide$sandwich_se * sqrt(memory$factor), is.na(cells$se), NA)
  cells$brief <- (memory$df < 10) %in% TRUE
  cells$test_df <- pmin(memory$df, cells$units - 1)
  # The windows are too few to show a shape, so it is that of the times, as if they came in runs.
  cells <- with_shape(cells, single, pmax((cells$test_se / single$sandwich_se)^2, 1))
  cells$doubtful <- rests_on_few(single[["effective_units"]] %||% NA, cells$units)
  if (isTRUE(dependence$automatic)) cells[c("se", "df")] <- cells[c("test_se", "test_df")]
  cells
}

#' The `factor` that makes a Bartlett estimate unbiased for an AR(1) series, and its `df`
#'
#' A window of a share b of the series has 1.5 / b + 1 degrees of freedom. The factor's own error
#' lowers them, and is taken as fully correlated with the window's.
#' @param rho Numeric vector: the observed first autocorrelation.
#' @param window,span Numeric vectors: the lengths of the window and of the series.
#' @noRd
allow_for_memory <- function(rho, window, span) {
  span <- pmax(span, 2)
  b <- pmin(window / span, 1)
  factor_at <- function(rho) {
    rho <- pmin(pmax(rho, 0), 1 - 1 / span)
    whole <- ar1_inflation(rho, span)
    whole / (ar1_inflation(rho, b * span) - whole * (b - b^2 / 3)) * window / (b * span)
  }
  # Kendall's (1954) correction of the estimate's bias.
  rho <- pmin(rho + (1 + 3 * rho) / span, 1 - 1 / span)
  error <- sqrt((1 - pmax(rho, 0)^2) / span)
  doubt <- log(factor_at(rho + error) / factor_at(rho - error)) / 2
  list(factor = factor_at(rho), df = pmax(2 / (sqrt(2 / (1.5 / b + 1)) + doubt)^2, 1))
}

#' The variance of the mean of `n` terms of an AR(1) series, over that of independent ones
#' @param rho,n Numeric vectors.
#' @noRd
ar1_inflation <- function(rho, n) {
  (1 + rho) / (1 - rho) + 2 * rho * expm1(n * log(rho)) / (n * (1 - rho)^2)
}
