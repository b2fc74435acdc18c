#' Calibration against test functions
#'
#' A model is calibrated given its features if the weighted mean of \eqn{\varphi V}{phi V} is 0 for
#' every test function \eqn{\varphi}{phi} of them, where \eqn{V} is the
#' [identification function][targets]. `calibration_moments()` tests each function of a formula on
#' its own, and `calibration_test()` tests them all at once.
#'
#' The joint statistic is Wald's, \eqn{m' C^{-} m}, for the vector \eqn{m} of these means and its
#' [sandwich][dependence] covariance \eqn{C}, of rank \eqn{k}. Where the variance of \eqn{V} is
#' known, it is the smaller of that and the one which this variance gives. Collinear terms and their
#' units do not matter. The test takes at most 1,000 terms, and no folds.
#'
#' With \eqn{G} rows or clusters, the classical test compares the statistic times
#' \eqn{(G - k) / (k (G - 1))} with \eqn{F(k, G - k)}. The statistic is the squared t of the most
#' biased combination of the terms. The [robust][inference] test takes that combination's robust
#' p-value, and puts the t that corresponds to it in the statistic's place.
#'
#' For a target with [components], each has its own moments, and the joint test covers them all. For
#' a [distribution][target_distribution()], it tests that the PIT is uniform.
#'
#' @inheritParams rank_models
#' @inheritParams bias_table
#' @param terms One-sided formula of the data's columns and `.prediction`, each model's own
#'   prediction. It has an intercept unless you remove it, a term for every level of a factor that
#'   occurs, `NA` too, and any interactions, transformations or splines. Numeric terms must be
#'   finite, and none may use the outcome.
#' @return A [result][calibscore-package].
#' * `calibration_moments()`: a row for each group, model and term, with `term`, `estimate`, `se`,
#'   `p_value`, `lower` and `upper`. The mean is over the whole group, so a level's estimate is the
#'   `contribution` of [bias_table()].
#' * `calibration_test()`: a row for each group and model, with `statistic`, `df` (\eqn{k}),
#'   `df_residual` (\eqn{G - k}) and `p_value`. With components, `clearest` names the one whose
#'   figures these are.
#' @family calibration checks
#' @example man/examples/events.R
#' @examples
#' calibration_moments(bt)
#' calibration_test(bt, ~ poly(.prediction, 3))
#' @export
calibration_moments <- function(bt, terms = ~.prediction, ..., conf_level = 0.95) {
  check_empty_dots(...)
  bt <- check_backtest(bt)
  need_components(bt$target)
  conf_level <- check_level(conf_level)
  by_component(bt, function(bt) {
    design_of <- designer(bt, terms)
    cells <- stack_models(seq_along(bt$z), \(m) test_moments(bt, design_of(m), m, conf_level))
    warn_sparse(cells, "term")
    columns <- c(
      list(term = cells$term, estimate = cells$mean), cells[c("se", "p_value", "lower", "upper")]
    )
    new_result(bt, "moments", "Calibration moments", cells, columns, conf_level = conf_level) |>
      with_method(bt, cells)
  })
}

#' @rdname calibration_moments
#' @export
calibration_test <- function(bt, terms = ~.prediction, ...) {
  check_empty_dots(...)
  bt <- check_backtest(bt)
  need_sandwich(bt, "A joint test", "`calibration_moments()` tests each term on its own.")
  test_components(bt$target, bt, terms)
}

#' A function that gives a model's test functions, and computes them once if all models share them
#' @param bt A backtest.
#' @param terms A one-sided formula.
#' @noRd
designer <- function(bt, terms) {
  formula <- read_terms(terms)
  shared <- if (!".prediction" %in% all.vars(terms)) reduce_rows(bt, "terms", formula, 1L)
  function(model) shared %||% reduce_rows(bt, "terms", formula, model)
}
