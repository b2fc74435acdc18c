#' Calibration against test functions
#'
#' A model is calibrated given its features if the weighted mean of \eqn{\varphi V}{phi V} is 0 for
#' every test function \eqn{\varphi}{phi} of them, where \eqn{V} is the
#' [identification function][targets]. `calibration_moments()` tests each function of a formula on
#' its own, and `calibration_test()` tests them all at once.
#'
#' The joint statistic is Wald's, \eqn{m' C^{-} m}, for the vector \eqn{m} of these means and its
#' [sandwich][dependence] covariance \eqn{C}, of rank \eqn{k}. Collinear terms and their units do
#' not matter. With \eqn{G} rows or clusters, the statistic times \eqn{(G - k) / (k (G - 1))} is
#' compared with \eqn{F(k, G - k)}. For skewed outcomes it rejects too often with under
#' \eqn{25 \sqrt{k}}{25 sqrt(k)} rows for each term, and warns there. It takes at most 1,000
#' terms, and no folds.
#'
#' The rules of [bias_table()] for rare events apply to each term. Where the variance of \eqn{V} is
#' known, the joint statistic is the smaller of the sandwich's and the one that this variance gives;
#' elsewhere it gets no p-value if one of its terms gets none.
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
#'   `df_residual` (\eqn{G - k}) and `p_value`.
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
    cells <- stack_models(seq_along(bt$z), function(m) moment_cells(bt, design_of(m), m))
    columns <- c(
      list(term = cells$term, estimate = cells$mean),
      calibration_inference(bt, cells, conf_level, "term")
    )
    new_result(bt, "moments", "Calibration moments", cells, columns, conf_level = conf_level)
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

#' The joint tests of one component
#' @param bt A backtest of a scalar target.
#' @param terms A one-sided formula.
#' @noRd
test_jointly <- function(bt, terms) {
  design_of <- designer(bt, terms)
  parts <- lapply(seq_along(bt$z), function(m) {
    design <- design_of(m)
    width <- length(design$names)
    check_size(width, most_wald_terms, "terms", "Pool rare levels, or use `calibration_moments()`.")
    check_size(width^2 * group_count(bt), most_cells, "covariances", "Take fewer terms or groups.")
    list(
      tests = reduce_rows(bt, "wald", design, m, has_known_variance(bt)),
      cells = moment_cells(bt, design, m)
    )
  })
  tests <- stack_models(seq_along(parts), function(m) parts[[m]]$tests)
  cells <- stack_models(seq_along(parts), function(m) parts[[m]]$cells)
  test_of <- (cells$group - 1L) * length(parts) + cells$model
  sparse <- sum_by(review_calibration(bt, cells, "term"), test_of) > 0

  k <- tests$rank
  rest <- tests$units - k
  possible <- rest >= 1 & tests$units > 1
  warn_undefined(!possible, "The joint test", "It needs more rows or clusters than terms.")
  p_value <- as.double(k == 0)
  made <- possible & k > 0
  p_value[made] <- stats::pf(
    (tests$statistic * rest / (k * (tests$units - 1)))[made], k[made], rest[made],
    lower.tail = FALSE
  )
  tests$rarity <- sum_by(ifelse(cells$n > 0, 1 / cells$n, 0), test_of)
  warn_few_rows(vctrs::vec_slice(tests, made & !sparse))
  columns <- list(
    statistic = replace(tests$statistic, !possible, NA), df = k, df_residual = rest,
    p_value = replace(p_value, !possible | sparse, NA)
  )
  new_result(bt, "calibration_test", "Joint calibration test", tests, columns)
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

#' One model's means of phi V, with their errors
#' @param bt A backtest.
#' @param design List from the step `terms`.
#' @param model Integer.
#' @noRd
moment_cells <- function(bt, design, model) {
  check_size(
    as.double(group_count(bt)) * length(design$names), most_cells, "moments",
    "Take fewer terms or groups."
  )
  cells <- with_errors(bt, function(bt) reduce_rows(bt, "moments", design, model))
  cells$term <- design$names[cells$column]
  cells
}
