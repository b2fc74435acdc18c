link_families <- function() {
  list(logit = quasibinomial(), log = quasipoisson(), identity = gaussian())
}

# Rows of `sample_rows()` that suit a link, with clusters.
link_rows <- function(link, ...) {
  rows <- sample_rows(if (link == "logit") target_probability() else target_mean(), ...)
  if (link == "identity") rows[c("y", "a", "b")] <- rows[c("y", "a", "b")] - 0.8
  transform(rows, id = seq_along(rows$y) %% 37)
}

# The regressions on a model's predictions, by glm(): `intercept` with an offset, and `slope`.
ref_lines <- function(rows, model, link) {
  family <- link_families()[[link]]
  rows$x <- family$linkfun(rows[[model]])
  fit <- function(formula) {
    environment(formula) <- environment()
    glm(formula, family, rows, rows$w, control = list(epsilon = 1e-14, maxit = 100))
  }
  list(intercept = fit(y ~ offset(x)), slope = fit(y ~ x))
}

# One column of a calibration summary of one model and group, named by measure.
by_measure <- function(result, column = "estimate") {
  stats::setNames(result[[column]], result$measure)
}
