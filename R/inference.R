# From sums to standard errors, tests and intervals.

#' Means with standard errors that honour a backtest's dependence
#' @param bt A backtest.
#' @param reduce Function of a backtest that returns a data frame with `group`, `mean`, `sandwich_se` (the
#'   sandwich without its factor), `units` and `effective_units`.
#' @param keys Character vector: the columns that tell a group's means apart, or `NULL` if each
#'   group has the same ones in the same order.
#' @return That data frame with `se`, `df` and `repeats`, the number of times each row was seen.
#' @noRd
with_errors <- function(bt, reduce, keys = NULL) {
  cells <- add_errors(bt$dependence, bt, reduce, keys)
  cells$se[cells$df < 1 | !is.finite(cells$mean) | !is.finite(cells$se)] <- NA
  cells
}

#' Sums by id
#' @param x Numeric vector.
#' @param id Numeric vector of the same length, with values from 1 to `count`.
#' @param count Integer.
#' @noRd
sum_by <- function(x, id, count = max(id)) {
  replace(double(count), unique(id), rowsum(as.double(x), id, reorder = FALSE))
}

#' The t test of a mean against 0, and its interval
#' @param estimate,se,df Numeric vectors.
#' @param conf_level Number.
#' @param alternative String: `"two.sided"`, `"less"` or `"greater"`.
#' @return A list of `statistic`, `p_value`, `lower` and `upper`.
#' @noRd
t_inference <- function(estimate, se, df, conf_level, alternative = "two.sided") {
  df <- replace(rep_len(df, length(se)), is.na(se), NA)
  nothing <- which(estimate == 0 & se == 0)
  statistic <- replace(estimate / se, nothing, 0)
  p_value <- switch(alternative,
    two.sided = 2 * stats::pt(-abs(statistic), df),
    less = stats::pt(statistic, df),
    greater = stats::pt(-statistic, df)
  )
  # Quantiles of t are slow, and many groups share few degrees of freedom.
  distinct <- unique(df)
  tail <- (1 - conf_level) / if (alternative == "two.sided") 2 else 1
  margin <- se * stats::qt(tail, distinct, lower.tail = FALSE)[match(df, distinct)]
  unbounded <- Inf + margin
  list(
    statistic = statistic, p_value = replace(p_value, nothing, 1),
    lower = estimate - if (alternative == "less") unbounded else margin,
    upper = estimate + if (alternative == "greater") unbounded else margin
  )
}

#' The tests of means of V, with the rules that keep them honest for rare outcomes
#' @param bt A backtest.
#' @param cells Data frame from `with_errors()`, with `n`, `nonzero`, and `implied`: the error that
#'   the known variance of V implies.
#' @param conf_level Number.
#' @param noun String: what a row of `cells` is, for warnings.
#' @return A list of `se`, `p_value`, `lower` and `upper`.
#' @noRd
calibration_inference <- function(bt, cells, conf_level, noun) {
  se <- cells$se
  if (has_known_variance(bt)) se <- pmax(se, cells$implied * sqrt(cells$repeats))
  sparse <- review_calibration(bt, cells, noun)
  test <- t_inference(cells$mean, replace(se, sparse, NA), cells$df, conf_level)
  c(list(se = se), test[c("p_value", "lower", "upper")])
}

#' Warn of what makes tests of means of V unsound, and say which are too sparse to be made
#' @param bt A backtest.
#' @param cells,noun As for `calibration_inference()`.
#' @return A logical vector.
#' @noRd
review_calibration <- function(bt, cells, noun) {
  if (is_quantile_target(bt$target)) warn_ties(bt)
  if (has_known_variance(bt)) {
    return(logical(nrow(cells)))
  }
  sparse <- is_sparse(cells$nonzero / cells$repeats, cells$n / cells$repeats) &
    !is.na(cells$se) & (cells$mean != 0 | cells$se != 0)
  warn_sparse(cells$group[sparse], noun)
  warn_heavy_tails(vctrs::vec_slice(cells, !sparse), noun)
  sparse
}
