#' Scores for the further targets
#'
#' Consistent scores for the [further targets][further-targets]. Smaller is better. With \eqn{y}
#' observed and \eqn{z} predicted:
#'
#' * **Zero-one loss**, for the mode of any number of classes: 1 if \eqn{z \ne y}, else 0.
#' * **Hinge loss**, for the mode of two classes, with \eqn{y} 1 for the event and else 0, and a
#'   real margin \eqn{z} that is positive for the event: \deqn{\max(0, 1 - (2 y - 1) z)}
#' * **Absolute percentage error**, for the \eqn{\beta}-median with \eqn{\beta = -1}, for
#'   \eqn{y > 0} and \eqn{z \ge 0}, of degree 0: \deqn{|z - y| / y}
#' * **Relative error**, likewise with \eqn{\beta = 1}: \deqn{|z - y| / z}
#' * **Interval score**, for real ends \eqn{l \le u}, of degree 1: the sum of their two
#'   [pinball losses][score_pinball()]. For a central interval with coverage \eqn{1 - a}, that is
#'   \eqn{a / 2} times Winkler's score.
#' * **Mean and sd score**, for real \eqn{y} and \eqn{\mu}, and \eqn{\sigma \ge 0}, of degree 2.
#'   With
#'   \eqn{m = \mu^2 + \sigma^2}: \deqn{(\mu - y)^2 + y^2 \log(y^2 / m) + m - y^2}
#' * **Quantile and ES score** of Fissler and Ziegel, in the form of Patton, Ziegel and Chen (2019),
#'   for the quantile \eqn{q} at level \eqn{\alpha} and the expected shortfall \eqn{e}. In the lower
#'   tail, for \eqn{e < 0}:
#'   \deqn{-\frac{\max(q - y, 0)}{\alpha e} + \frac{q}{e} + \log(-e) - 1}{
#'   -max(q - y, 0) / (alpha e) + q / e + log(-e) - 1}
#'   In the upper tail, for \eqn{e > 0}, it is the same for \eqn{-y}, \eqn{-q}, \eqn{-e} and
#'   \eqn{1 - \alpha}. It can be negative, and its differences have degree 0.
#'
#' @inheritParams further-targets
#' @inherit scores-mean return
#' @references Patton, A. J., Ziegel, J. F. and Chen, R. (2019). Dynamic semiparametric models for
#'   expected shortfall (and Value-at-Risk). *Journal of Econometrics* 211, 388–413.
#' @family scores
#' @examples
#' score_zero_one()(observed = c("cat", "dog"), predicted = c("cat", "hen"))
#' score_interval(0.8)(observed = c(0, 3), predicted = cbind(c(-1, -1), c(1, 1)))
#' score_quantile_es(0.025, "lower")(observed = -3, predicted = cbind(-2, -2.4))
#' @name scores-further
NULL

#' @rdname scores-further
#' @export
score_zero_one <- function() {
  new_score("Zero-one loss", "score_zero_one()", target_mode(), core_formula("zero_one"))
}

#' @rdname scores-further
#' @export
score_hinge <- function() {
  new_score("Hinge loss", "score_hinge()", target_mode(), core_formula("hinge"), "binary")
}

#' @rdname scores-further
#' @export
score_percentage_error <- function() {
  new_score(
    "Absolute percentage error", "score_percentage_error()", target_beta_median(-1),
    core_formula("percentage_error"), "positive", "non_negative",
    degree = 0
  )
}

#' @rdname scores-further
#' @export
score_relative_error <- function() {
  new_score(
    "Relative error", "score_relative_error()", target_beta_median(1),
    core_formula("relative_error"), "positive", "non_negative",
    degree = 0
  )
}

#' @rdname scores-further
#' @export
score_interval <- function(level) {
  target <- target_interval(level)
  ends <- target$level
  new_score(
    with_number("Interval score (levels %s)", ends), with_number("score_interval(c(%s))", ends),
    target, core_formula("interval", ends[[1L]], ends[[2L]]),
    degree = 1
  )
}

#' @rdname scores-further
#' @export
score_mean_sd <- function() {
  new_score(
    "Mean and sd score", "score_mean_sd()", target_mean_sd(), core_formula("mean_sd"),
    predicted = c("real", "non_negative"), degree = 2
  )
}

#' @rdname scores-further
#' @export
score_quantile_es <- function(level, tail = if (level < 0.5) "lower" else "upper") {
  level <- check_level(level)
  target <- target_quantile_es(level, tail)
  upper <- tail == "upper"
  new_score(
    with_number("Quantile and ES score (level %s)", level),
    with_number(paste0("score_quantile_es(%s, \"", tail, "\")"), level),
    target, core_formula("quantile_es", level, if (upper) 1 else -1),
    predicted = c("real", if (upper) "positive" else "negative"), degree = 0, signed = TRUE
  )
}
