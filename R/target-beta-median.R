#' The target of percentage errors
#'
#' The \eqn{\beta}-median of a positive outcome with density \eqn{f(y)} is the median of the density
#' proportional to \eqn{y^\beta f(y)}. It is what percentage and relative errors reward, and differs
#' from both mean and median. Such models can be compared with [rank_models()] and [dm_test()].
#'
#' For an outcome \eqn{y > 0} and a prediction \eqn{z \ge 0}, both scores have degree 0:
#'
#' * **Absolute percentage error**, for \eqn{\beta = -1}: \deqn{|z - y| / y}
#' * **Relative error**, for \eqn{\beta = 1}: \deqn{|z - y| / z}
#'
#' @param beta Number other than 0. Built-in scores exist for -1 and 1; for others, use
#'   [score_custom()].
#' @return A target for [backtest()], or a [score][scores-mean] that is consistent for it.
#' @family targets
#' @family scores
#' @examples
#' mean_score(c(10, 20), c(12, 15), score_percentage_error())
#' @export
target_beta_median <- function(beta) {
  beta <- check_number(beta)
  if (beta == 0) {
    abort_user(c("{.arg beta} must not be 0.", i = "That is the median: use {.fn target_median}."))
  }
  new_target("beta_median", paste0("beta-median (beta ", format_number(beta), ")"), level = beta)
}

#' @rdname target_beta_median
#' @export
score_percentage_error <- function() {
  new_score(
    "Absolute percentage error", "score_percentage_error()", target_beta_median(-1),
    core_formula("percentage_error"), "positive", "non_negative",
    degree = 0
  )
}

#' @rdname target_beta_median
#' @export
score_relative_error <- function() {
  new_score(
    "Relative error", "score_relative_error()", target_beta_median(1),
    core_formula("relative_error"), "positive", "non_negative",
    degree = 0
  )
}

#' @export
target_domain.calibscore_target_beta_median <- function(target) {
  list(observed = "positive", predicted = "non_negative")
}

#' @export
offer_scores.calibscore_target_beta_median <- function(target, bt, purpose = "default") {
  scores <- list(score_percentage_error(), score_relative_error())
  Filter(function(score) same_target(score$target, target), scores)
}
