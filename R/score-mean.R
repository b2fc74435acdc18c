#' Scores for the mean
#'
#' These scores are strictly consistent for the mean: no prediction has a lower expected score than
#' the true mean. Smaller is better. They serve for probabilities too.
#'
#' With \eqn{y} observed and \eqn{z} predicted:
#'
#' * **Squared error**, for real \eqn{y} and \eqn{z}, of degree 2: \deqn{(y - z)^2}
#' * **Poisson deviance**, for \eqn{y \ge 0} and \eqn{z \ge 0}, of degree 1:
#'   \deqn{2 \left(y \log\frac{y}{z} - y + z\right)}{2 (y log(y / z) - y + z)}
#' * **Gamma deviance**, for \eqn{y > 0} and \eqn{z \ge 0}, of degree 0:
#'   \deqn{2 \left(\log\frac{z}{y} + \frac{y}{z} - 1\right)}{2 (log(z / y) + y / z - 1)}
#' * **Tweedie deviance** with power \eqn{p}, of degree \eqn{2 - p}:
#'   \deqn{2 \left(\frac{\max(y, 0)^{2 - p}}{(1 - p)(2 - p)} - \frac{y z^{1 - p}}{1 - p} +
#'   \frac{z^{2 - p}}{2 - p}\right)}{2 (max(y, 0)^(2 - p) / ((1 - p) (2 - p)) -
#'   y z^(1 - p) / (1 - p) + z^(2 - p) / (2 - p))}
#'   Powers 0, 1 and 2 give the three scores above. \eqn{y} is real for \eqn{p \le 0}, not negative
#'   below 2, and positive from 2 on; \eqn{z \ge 0} unless \eqn{p = 0}.
#' * **Homogeneous score** of degree \eqn{a > 1}, for real \eqn{y} and \eqn{z}:
#'   \deqn{|y|^a - |z|^a - a \,\mathrm{sign}(z) |z|^{a - 1} (y - z)}{
#'   |y|^a - |z|^a - a sign(z) |z|^(a - 1) (y - z)}
#' * **Bregman score** of a convex function \eqn{\phi}, where that is defined:
#'   \deqn{\phi(y) - \phi(z) + \phi'(z) (z - y)}{phi(y) - phi(z) + phi'(z) (z - y)}
#'
#' A score has degree \eqn{h} if a change of units by the factor \eqn{c} multiplies it by \eqn{c^h}.
#' The lower the degree, the less the largest outcomes dominate. A prediction on the edge of the
#' domain takes the limit, which may be `Inf`; nothing is clipped. Apart from `score_bregman()`,
#' which is as accurate as your functions, values have a relative error below 1e-12.
#'
#' @param power Number: the Tweedie power \eqn{p}.
#' @param degree Number above 1.
#' @param phi,dphi Vectorised functions: a convex function and its derivative.
#' @return A score, for the verbs and [mean_score()]. It is also a function of `observed` and
#'   `predicted` that returns a value for each row, and has the properties `$name`, `$target`,
#'   `$domain` and `$degree`.
#' @family scores
#' @examples
#' score_gamma()
#' score_gamma()(observed = c(1, 2, 4), predicted = c(2, 2, 2))
#' mean_score(c(0, 1, 4), c(1, 1, 2), score_tweedie(1.5))
#' score_bregman(exp, exp)(1, 0)
#' @name scores-mean
NULL

#' @rdname scores-mean
#' @export
score_squared_error <- function() {
  new_score(
    "Squared error", "score_squared_error()", target_mean(), core_formula("squared_error"),
    degree = 2, bregman = TRUE
  )
}

#' @rdname scores-mean
#' @export
score_poisson <- function() {
  new_deviance(1, "Poisson deviance", "score_poisson()")
}

#' @rdname scores-mean
#' @export
score_gamma <- function() {
  new_deviance(2, "Gamma deviance", "score_gamma()")
}

#' @rdname scores-mean
#' @export
score_tweedie <- function(power) {
  power <- check_number(power)
  new_deviance(
    power, with_number("Tweedie deviance (power %s)", power),
    with_number("score_tweedie(%s)", power)
  )
}

#' Make a Tweedie deviance
#' @param power Number.
#' @param name,code Strings, as for `new_score()`.
#' @noRd
new_deviance <- function(power, name, code) {
  new_score(
    name, code, target_mean(), core_formula("tweedie", power),
    observed = if (power <= 0) "real" else if (power < 2) "non_negative" else "positive",
    predicted = if (power == 0) "real" else "non_negative",
    degree = 2 - power, bregman = TRUE
  )
}

#' @rdname scores-mean
#' @export
score_homogeneous <- function(degree) {
  degree <- check_number(degree)
  if (degree <= 1) {
    abort_user(c(
      "{.arg degree} must be above 1, not {describe(degree)}.",
      i = "For positive data, {.code score_tweedie({format_number(2 - degree)})} has that degree."
    ))
  }
  new_score(
    with_number("Homogeneous score (degree %s)", degree),
    with_number("score_homogeneous(%s)", degree),
    target_mean(), core_formula("homogeneous", degree),
    degree = degree, bregman = TRUE
  )
}

#' @rdname scores-mean
#' @export
score_bregman <- function(phi, dphi) {
  check_function(phi)
  check_function(dphi)
  rule <- function(y, z) {
    terms <- list(apply_to_rows(phi, y), -apply_to_rows(phi, z), apply_to_rows(dphi, z) * (z - y))
    sum_without_noise(terms, y, z, "{.arg phi} must be convex, with {.arg dphi} as its derivative.")
  }
  new_score("Bregman score", "score_bregman()", target_mean(), rule)
}
