#' Mean Tweedie deviance across powers
#'
#' Shows whether a ranking of models for the mean depends on the power \eqn{p} of the
#' [Tweedie deviance][score_tweedie()]. Low powers stress the largest outcomes, high powers the
#' smallest. Deviances of different powers have different units, so each is also given without any,
#' multiplied by \eqn{\bar y^{p - 2}}, where \eqn{\bar y} is the group's weighted mean outcome.
#'
#' @inheritParams decompose_score
#' @param bt A [backtest()] for a mean or a probability.
#' @param power Numeric vector of powers, whose domains must hold the data. `NULL` takes those from
#'   0 to 3, in steps of 0.1, that do; for negative outcomes, from -2 to 0.
#' @return A [result][calibscore-package] with a row for each group, model and power: `power`,
#'   `score` and `scaled`.
#' @family comparisons
#' @example man/examples/costs.R
#' @examples
#' autoplot(tweedie_curve(bt))
#' @export
tweedie_curve <- function(bt, power = NULL, ...) {
  check_empty_dots(...)
  bt <- check_backtest(bt)
  need_mean_target(bt$target, "Tweedie deviances are consistent for the mean alone.")
  power <- if (is.null(power)) default_powers(bt) else check_numbers(power)
  scores <- resolve_scores(bt, lapply(power, score_tweedie))
  by_own_rows(bt, function(bt) {
    keys <- cross(group = group_count(bt), model = length(bt$z), power = length(power))
    score <- reduce_rows(bt, "means", model_measures(bt, scores))$mean
    level <- reduce_rows(bt, "functionals", NULL, "observed", NULL)$value[keys$group]
    warn_undefined(level <= 0, "The scaled score", "It needs a positive mean outcome.")
    power <- power[keys$power]
    columns <- list(
      power = power, score = score, scaled = replace(score * level^(power - 2), level <= 0, NA)
    )
    new_result(bt, "tweedie", "Tweedie curve", keys, columns)
  })
}

#' The powers of a grid whose domains hold a backtest's values
#' @param bt A backtest.
#' @noRd
default_powers <- function(bt) {
  grid <- (if (bt$ranges$y$min < 0) -20:0 else 0:30) / 10
  powers <- Filter(function(power) fits_domain(bt, score_tweedie(power)), grid)
  if (length(powers) == 1L) {
    inform_user("Some predictions are negative, so 0 is the only power that can score them.")
  }
  powers
}
