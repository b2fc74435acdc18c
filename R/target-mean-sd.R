#' A mean with its standard deviation
#'
#' A model gives two numbers a row, as a matrix column: the mean \eqn{\mu}, then the standard
#' deviation \eqn{\sigma \ge 0}. Such models can be compared with [rank_models()] and [dm_test()].
#'
#' The score has degree 2. For a real outcome \eqn{y}, and with \eqn{m = \mu^2 + \sigma^2}, it is
#' \deqn{(\mu - y)^2 + y^2 \log(y^2 / m) + m - y^2}
#'
#' @return A target for [backtest()], or a [score][scores-mean] that is consistent for it.
#' @family targets
#' @family scores
#' @examples
#' score_mean_sd()(observed = c(1, 4), predicted = cbind(c(2, 2), c(1, 3)))
#' @export
target_mean_sd <- function() {
  new_target("mean_sd", "mean and standard deviation", parts = c("mean", "standard deviation"))
}

#' @rdname target_mean_sd
#' @export
score_mean_sd <- function() {
  new_score(
    "Mean and sd score", "score_mean_sd()", target_mean_sd(), core_formula("mean_sd"),
    predicted = c("real", "non_negative"), degree = 2
  )
}

#' @export
target_domain.calibscore_target_mean_sd <- function(target) {
  list(observed = "real", predicted = c("real", "non_negative"))
}

#' @export
offer_scores.calibscore_target_mean_sd <- function(target, bt, purpose = "default") {
  list(score_mean_sd())
}
