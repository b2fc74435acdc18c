# Intervals for the difference of two Murphy curves.

#' The `lower` and `upper` limits of differences
#'
#' Few rows tell two models apart at a threshold, and they may lack the rare outcomes that matter.
#' So on either side a robust limit allows for one more jump.
#' @param bt A backtest of a scalar target.
#' @param points Data frame from `with_errors()`, with `theta`.
#' @param base Integer: the reference model.
#' @param conf_level Number.
#' @noRd
murphy_limits <- function(bt, points, base, conf_level) {
  if (!is_robust(bt)) {
    return(t_inference(points$mean, points$se, points$df, conf_level))
  }
  # Where no row tells the models apart, the curves are equal.
  apart <- points$mean != 0 | points$test_se != 0
  jump <- ifelse(apart, murphy_jumps(bt, points, base), 0)
  df <- replace(points$test_df, is.na(points$test_se), NA)
  join_sides(points$mean, function(direction) {
    jump_side(-direction * points$mean, points$test_se, jump, 1, df, tail_of(conf_level))
  })
}

#' The jump of each point's mean: the skewness times the error of one row's term at its threshold
#' @inheritParams murphy_limits
#' @noRd
murphy_jumps <- function(bt, points, base) {
  reduce <- function(bt) reduce_rows(bt, "bins", NULL, base)
  overall <- with_errors(bt, reduce)
  overall$share <- 1
  effect <- design_effects(bt, overall, reduce)[points$group]
  if (has_known_law(bt)) {
    quantile <- is_quantile_target(bt$target)
    chance <- if (quantile) bt$target$level else pmin(pmax(points$theta, 0), 1)
    return(effect * overall$uniform[points$group]^2 * abs(1 - 2 * chance) / (2 - quantile))
  }
  fit <- vctrs::vec_slice(fit_spread(bt, list(bin_term()), base), points$group)
  growth <- ifelse(fit$counted, (abs(points$theta) / fit$typical)^pmax(fit$power - 1, 0), 1)
  jump <- group_jump(fit, abs(skewness_towards(fit, 1))) * replace(growth, is.na(growth), 1)
  effect * pmax(jump, replace(fit$unseen, is.infinite(fit$unseen), 0)) / 2
}
