#' Scores for predictive distributions
#'
#' Proper scores for a model that predicts a whole distribution \eqn{F}, with density or probability
#' function \eqn{f}, for a real outcome \eqn{y}. Smaller is better.
#'
#' * **Continuous ranked probability score** (CRPS), of degree 1:
#'   \deqn{\int (F(t) - 1\{y \le t\})^2 \, dt}{integral of (F(t) - 1(y <= t))^2 over t}
#'   For `"sample"`, \eqn{F} is the empirical distribution of a row's \eqn{m} draws, and a row takes
#'   \eqn{O(m \log m)} steps. Families have closed forms. It is not available for `"cauchy"`,
#'   `"chisq"`, `"geom"` and `"weibull"`, nor for `"t"` with `df` of 1 or less.
#' * **Log density score**: \deqn{-\log f(y)}
#'   It is `Inf` for an outcome that the model rules out, and can be negative for a continuous
#'   family. A discrete family needs whole numbers as outcomes. Draws have no density.
#'
#' @inheritParams target_distribution
#' @inherit scores-mean return
#' @family scores
#' @examples
#' draws <- rbind(c(1, 2, 3, 4), c(2, 2, 2, 6))
#' score_crps()(observed = c(2.5, 5), predicted = draws)
#' score_log_density("norm")(observed = c(0, 2), predicted = cbind(mean = c(0, 0), sd = c(1, 2)))
#' @name scores-distribution
NULL

crps_families <- c(
  "beta", "binom", "exp", "gamma", "lnorm", "logis", "nbinom", "norm", "pois", "t", "unif"
)

#' @rdname scores-distribution
#' @export
score_crps <- function(family = "sample") {
  target <- target_distribution(check_choice(family, c("sample", crps_families)))
  rule <- function(y, z) family_crps(target, y, z)
  new_score(
    "CRPS", sprintf("score_crps(\"%s\")", family), target,
    if (family == "sample") core_formula("sample_crps") else rule,
    degree = 1
  )
}

#' Each row's CRPS under a family of distributions. Saved scores call this by name.
#' @param target A target that names the family.
#' @param y Numeric vector.
#' @param z Numeric vector or matrix: the parameters.
#' @noRd
family_crps <- function(target, y, z) {
  in_core(core_family_crps(list(y = y, offsets = c(0, length(y))), core_forecast(target, z)))
}

#' @rdname scores-distribution
#' @export
score_log_density <- function(family) {
  if (!missing(family) && identical(family, "sample")) {
    abort_user(c("Draws have no density.", i = "Score them with {.fn score_crps}."))
  }
  target <- target_distribution(check_choice(family, names(families)))
  discrete <- family %in% discrete_families
  rule <- function(y, z) {
    if (discrete && any(y != round(y))) {
      abort_user("The family {.val {family}} needs whole numbers, not {y[y != round(y)][[1L]]}.")
    }
    -call_family(getExportedValue("stats", paste0("d", family)), y, z, target, log = TRUE)
  }
  new_score(
    "Log density score", sprintf("score_log_density(\"%s\")", family), target, rule,
    signed = !discrete
  )
}

#' Call a function of the outcome and a family's parameters. Saved scores call this by name.
#' @param fun Function.
#' @param y Numeric vector.
#' @param z Numeric vector or matrix: the parameters.
#' @param target A target that names the family.
#' @param ... Further arguments of `fun`.
#' @noRd
call_family <- function(fun, y, z, target, ...) {
  parameters <- if (is.matrix(z)) lapply(seq_len(ncol(z)), function(j) z[, j]) else list(z)
  names(parameters) <- prediction_parts(upgrade_target(target), z)
  rlang::exec(fun, y, !!!parameters, ...)
}
