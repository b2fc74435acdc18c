scalar_targets <- function() {
  list(
    target_mean(), target_probability(), target_median(), target_quantile(0.7),
    target_expectile(0.2)
  )
}

# Two models with tied predictions, uneven weights and some features.
sample_rows <- function(target = target_mean(), n = 200, seed = 1) {
  withr::local_seed(seed)
  x <- rnorm(n)
  rows <- data.frame(
    x = x, w = rexp(n) + 0.05, g = sample(c("b", "a"), n, TRUE),
    f = factor(sample(c("u", "v", "t"), n, TRUE), c("v", "u", "t"))
  )
  if (target$name == "probability") {
    rows$y <- rbinom(n, 1, plogis(x))
    rows$a <- round(plogis(x + rnorm(n)) * 0.9 + 0.05, 2)
    rows$b <- round(plogis(x) * 0.9 + 0.05, 1)
    rows$b <- pmin(pmax(rows$b, 0.05), 0.95)
  } else {
    rows$y <- rgamma(n, 20) / 20 * exp(x / 3)
    rows$a <- round(exp(x / 3 + rnorm(n) / 5), 2) + 0.01
    rows$b <- round(exp(x / 3), 1) + 0.05
  }
  rows
}

sample_backtest <- function(rows, target = NULL, ...) {
  backtest(rows, "y", c("a", "b"), target, weights = "w", ...)
}

backtest_of <- function(y, z, target = NULL, w = NULL, ...) {
  rows <- data.frame(y = y)
  rows$z <- z
  backtest(rows, "y", "z", target, weights = w, ...)
}

quietly <- function(code) {
  suppressMessages(suppressWarnings(code, classes = "calibscore_warning"), "calibscore_message")
}

expect_refusal <- function(code, pattern) {
  error <- expect_error(code, class = "calibscore_error")
  expect_match(gsub("\\s+", " ", conditionMessage(error)), pattern)
}

expect_relative <- function(actual, expected, tolerance = 1e-12) {
  stopifnot(length(expected) > 0L)
  expect_length(actual, length(expected))
  expect_lte(max(ifelse(actual == expected, 0, abs(actual / expected - 1))), tolerance)
}

# A result's columns alone.
plain <- function(result) {
  data.frame(unclass(result)[names(result)], check.names = FALSE)
}

# The isotonic fit at some predictions, read off a curve of one model and group.
fit_at <- function(curve, z) {
  curve$recalibrated[findInterval(z, curve$prediction)]
}

for_each_kernel <- function(code) {
  for (path in core_kernel_paths()) {
    withr::with_options(list(calibscore.kernels = path), code())
  }
}

# The results of every verb that suits a backtest of `sample_rows()`.
all_results <- function(bt) {
  verbs <- list(
    summary = summary, rank = rank_models, dm = dm_test, parts = decompose_score,
    bias = function(bt) bias_table(bt, c("f", "x", ".prediction"), breaks = c(0.2, 0.7)),
    moments = function(bt) calibration_moments(bt, ~ f * x),
    wald = function(bt) calibration_test(bt, ~ f + .prediction),
    auto = autocalibration_test, reliability = reliability_curve,
    murphy = function(bt) murphy_curve(bt, c(0.3, 0.8, 1.25), reference = "a"),
    knots = function(bt) murphy_curve(bt, "all"), dominance = murphy_dominance,
    lorenz = lorenz_curve, gini = gini_table, fit = function(bt) coef(recalibrate(bt)),
    shift = function(bt) coef(recalibrate(bt, "additive"))
  )
  if (is_mean_target(bt$target)) verbs$tweedie <- function(bt) tweedie_curve(bt, c(0, 1.5))
  if (bt$target$name == "probability") {
    verbs$auc <- function(bt) auc_table(bt, "a")
    verbs <- c(verbs, roc = roc_points, decisions = decision_table)
  }
  lapply(verbs, function(verb) plain(quietly(verb(bt))))
}
