#' Lorenz curve and Gini index
#'
#' How well do the predictions sort small outcomes from large ones? With the rows in order of
#' prediction and ties pooled, the Lorenz curve gives the share of \eqn{\sum w y} against the share
#' of
#' \eqn{\sum w}: of the claims against the exposure, say. The Gini index is 1 less twice the area
#' under it. The normalised index divides it by that of the outcomes in their own order, and is
#' \eqn{2 AUC - 1} for outcomes of 0 and 1. Like the AUC, it ignores calibration and is no
#' consistent score.
#'
#' @inheritParams decompose_score
#' @param bt A [backtest()] for a scalar [target][targets], with no negative outcome.
#' @return A [result][calibscore-package]; where it is undefined, `NA` with a warning.
#' * `lorenz_curve()`: for each group and model, the origin and a row for each distinct prediction,
#'   with `weight_share` and `observed_share`.
#' * `gini_table()`: a row for each group and model, with `gini` and `gini_normalized`.
#' @family measures of ordering
#' @example man/examples/costs.R
#' @examples
#' gini_table(bt)
#' autoplot(lorenz_curve(bt))
#' @export
lorenz_curve <- function(bt, ...) {
  check_empty_dots(...)
  bt <- check_shares(bt)
  by_own_rows(bt, function(bt) {
    points <- stack_models(seq_along(bt$z), function(m) reduce_rows(bt, "rank_curve", m, FALSE))
    if (anyNA(points$y)) warn_undefined(is.na(points$y), "The observed share", all_zero)
    columns <- list(weight_share = points$x, observed_share = points$y)
    new_result(bt, "lorenz", "Lorenz curve", points, columns)
  })
}

all_zero <- "The outcomes of a group are all 0."

#' @rdname lorenz_curve
#' @export
gini_table <- function(bt, ...) {
  check_empty_dots(...)
  bt <- check_shares(bt)
  by_own_rows(bt, function(bt) {
    table <- stack_models(seq_along(bt$z), function(m) reduce_rows(bt, "gini", m))
    best <- reduce_rows(bt, "gini", NULL)$gini[table$group]
    # Equal outcomes have an index of 0, up to rounding.
    equal <- which(best < 1e-14)
    warn_undefined(is.na(table$gini), "The Gini index", all_zero)
    warn_undefined(best < 1e-14, "The normalised index", "The outcomes of a group are all equal.")
    new_result(
      bt, "gini", "Gini index", table,
      list(gini = table$gini, gini_normalized = replace(table$gini / best, equal, NA))
    )
  })
}

#' Stop unless an argument is a backtest whose outcomes have shares of a total
#' @param bt The argument's value.
#' @noRd
check_shares <- function(bt) {
  bt <- check_backtest(bt)
  need_ability(bt$target, "scalar", "one prediction a row by which to order amounts")
  fault <- domain_fault(bt, list(observed = "non_negative", predicted = "real"))
  if (!is.null(fault)) abort_domain(bt, fault, "A Lorenz curve")
  bt
}
