#' Scores for probabilities
#'
#' Scores for a predicted probability \eqn{z} and an outcome \eqn{y}, both from 0 to 1. Smaller is
#' better. The outcome is usually 0 or 1, but may be a share.
#'
#' * **Log loss**, whose entropy terms vanish for outcomes of 0 and 1:
#'   \deqn{y \log\frac{y}{z} + (1 - y) \log\frac{1 - y}{1 - z}}{
#'   y log(y / z) + (1 - y) log((1 - y) / (1 - z))}
#'   False certainty scores `Inf`; nothing is clipped.
#' * **Brier score**: \deqn{(y - z)^2}
#' * **Misclassification cost** when the event is acted on for \eqn{z > c}:
#'   \deqn{y (1 - c) 1\{z \le c\} + (1 - y) \, c \, 1\{z > c\}}{
#'   y (1 - c) 1(z <= c) + (1 - y) c 1(z > c)}
#'   It is consistent, but not strictly: it sees only on which side of \eqn{c} a prediction lies. At
#'   \eqn{c = 1/2} it is half the error rate.
#'
#' @param cost Number strictly between 0 and 1: the cost \eqn{c} of a false alarm, where a miss
#'   costs \eqn{1 - c}.
#' @inherit scores-mean return
#' @family scores
#' @examples
#' score_log_loss()(observed = c(1, 0, 1), predicted = c(0.9, 0.2, 0))
#' mean_score(c(TRUE, FALSE), c(0.8, 0.6), score_brier(), weights = c(1, 3))
#' @name scores-probability
NULL

#' @rdname scores-probability
#' @export
score_log_loss <- function() {
  new_score(
    "Log loss", "score_log_loss()", target_probability(), core_formula("log_loss"), "unit", "unit",
    bregman = TRUE
  )
}

#' @rdname scores-probability
#' @export
score_brier <- function() {
  new_score(
    "Brier score", "score_brier()", target_probability(), core_formula("brier"), "unit", "unit",
    degree = 2, bregman = TRUE
  )
}

#' @rdname scores-probability
#' @export
score_misclassification <- function(cost = 0.5) {
  cost <- check_level(cost)
  new_score(
    with_number("Misclassification (cost %s)", cost),
    with_number("score_misclassification(%s)", cost),
    target_probability(), core_formula("misclassification", cost), "unit", "unit"
  )
}
