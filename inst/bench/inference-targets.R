# Measures the size and power of calibration_test() for targets with components, and the coverage
# of the limits of pit_table(). Writes results/inference-targets.csv beside this file.
#
#   Rscript inference-targets.R [runs]
#
# It takes under 2 minutes on one core.

library(calibscore)
options(calibscore.threads = 1)

folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 2000)[[1]])

# A design has a `target`, its `fault` in words, and a function that draws outcomes `y` with the
# `right` predictions and the `wrong` ones.
design <- function(name, n, target, fault, draw) {
  list(name = name, n = n, target = target, fault = fault, draw = draw)
}

volatility <- function(size) exp(rnorm(size, sd = 0.4))

#' Returns from a t distribution whose volatility is known
#' @param level,df Numbers.
#' @param factors Numeric vector: the wrong model's shares of the quantile and of the shortfall.
shortfall_draws <- function(level, df, factors = 0.75) {
  tail <- min(level, 1 - level)
  q <- qt(tail, df, lower.tail = FALSE)
  pair <- sign(level - 0.5) * c(q, dt(q, df) / tail * (1 + q^2 / df) / (1 - 1 / df))
  function(size) {
    scale <- volatility(size)
    list(y = scale * rt(size, df), right = outer(scale, pair), wrong = outer(scale, factors * pair))
  }
}

#' Outcomes with a known mean and standard deviation
#' @param noise Function of a size: draws of mean 0 and variance 1.
mean_sd_draws <- function(noise) {
  function(size) {
    mean <- rnorm(size)
    sd <- volatility(size)
    list(y = mean + sd * noise(size), right = cbind(mean, sd), wrong = cbind(mean, 0.8 * sd))
  }
}

normal_draws <- function(size) {
  rows <- mean_sd_draws(rnorm)(size)
  colnames(rows$wrong) <- c("mean", "sd")
  rows
}

#' Poisson counts
#' @param rate,factor Numbers: their typical mean, and the wrong model's share of it.
count_draws <- function(rate, factor) {
  function(size) {
    rate <- rate * volatility(size)
    list(y = rpois(size, rate), right = rate, wrong = factor * rate)
  }
}

#' Ensembles of independent members
#' @param members Integer.
#' @param as_seen Function that rounds values, or leaves them.
ensemble_draws <- function(members, as_seen) {
  function(size) {
    mean <- rnorm(size)
    ensemble <- function(sd) as_seen(matrix(rnorm(size * members, mean, sd), size))
    list(y = as_seen(rnorm(size, mean)), right = ensemble(1), wrong = ensemble(0.8))
  }
}

levels <- c(0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)

quantile_draws <- function(size) {
  mean <- rnorm(size)
  quantiles <- function(sd) outer(mean, qnorm(levels, 0, sd), "+")
  list(y = rnorm(size, mean), right = quantiles(1), wrong = quantiles(0.8))
}

count_quantile_draws <- function(size) {
  rate <- sample(2:8, size, TRUE)
  quantiles <- function(factor) outer(factor * 1:8, levels, \(rate, p) qpois(p, rate))[rate, ]
  list(y = rpois(size, rate), right = quantiles(1), wrong = quantiles(0.8))
}

class_draws <- function(size) {
  odds <- exp(outer(rnorm(size), c(a = -1, b = 0, c = 0.5, d = 1)))
  odds[, "d"] <- odds[, "d"] / 50
  chances <- odds / rowSums(odds)
  passed <- rowSums(runif(size) > chances %*% upper.tri(diag(4), diag = TRUE)[, 1:3])
  list(y = factor(letters[passed + 1]), right = chances, wrong = odds^1.5 / rowSums(odds^1.5))
}

low_risk <- "both 25% too small"
narrow <- "spread 20% too small"
upper_tail <- target_quantile_es(0.99)
poisson <- target_distribution("pois")
quantiles <- target_quantiles(levels)
designs <- list(
  design("99% ES, normal", 250, upper_tail, low_risk, shortfall_draws(0.99, Inf)),
  design("99% ES, t(4)", 250, upper_tail, low_risk, shortfall_draws(0.99, 4)),
  design("99% ES, t(4)", 1000, upper_tail, low_risk, shortfall_draws(0.99, 4)),
  design(
    "Lower 2.5% ES, t(4)", 2500, target_quantile_es(0.025), "ES alone 20% too small",
    shortfall_draws(0.025, 4, c(1, 0.8))
  ),
  design("Mean and sd, normal", 250, target_mean_sd(), narrow, mean_sd_draws(rnorm)),
  design("Mean and sd, skewed", 1000, target_mean_sd(), narrow, mean_sd_draws(\(n) rexp(n) - 1)),
  design("Normal distribution", 250, target_distribution("norm"), narrow, normal_draws),
  design("Poisson, mean 3", 250, poisson, "mean 15% too low", count_draws(3, 0.85)),
  design("Poisson, mean 0.02", 250, poisson, "mean halved", count_draws(0.02, 0.5)),
  design("5 draws", 250, target_distribution(), narrow, ensemble_draws(5, identity)),
  design("5 draws, rounded", 250, target_distribution(), narrow, ensemble_draws(5, round)),
  design("7 quantiles", 250, quantiles, narrow, quantile_draws),
  design("7 quantiles of counts", 250, quantiles, "mean 20% too low", count_quantile_draws),
  design("4 classes, one rare", 250, target_classes(), "odds to the power 1.5", class_draws)
)

#' A backtest of one model, with a group for each run
#' @param design A design.
#' @param model String: `"right"` or `"wrong"`.
#' @param runs Integer.
backtest_runs <- function(design, model, runs) {
  drawn <- design$draw(design$n * runs)
  rows <- data.frame(run = rep(seq_len(runs), each = design$n), y = drawn$y)
  rows$z <- drawn[[model]]
  backtest(rows, "y", "z", design$target, by = "run")
}

#' A design's row of results; a test that is not made raises no alarm
#' @param design A design.
measure <- function(design) {
  message(design$name, ", n = ", design$n)
  set.seed(1)
  right <- backtest_runs(design, "right", runs)
  p <- calibration_test(right)$p_value
  wrong <- calibration_test(backtest_runs(design, "wrong", runs %/% 5))$p_value
  bins <- if (design$target$name %in% c("distribution", "quantiles")) pit_table(right)
  outside <- bins$share < bins$lower - 1e-9 | bins$share > bins$upper + 1e-9
  data.frame(
    design = design$name, n = design$n, runs, size = mean((p < 0.05) %in% TRUE),
    strict = mean((p < 0.005) %in% TRUE), missing = mean(is.na(p)), fault = design$fault,
    power_runs = length(wrong), power = mean((wrong < 0.05) %in% TRUE),
    pit_outside = if (is.null(bins)) NA else mean(outside)
  )
}

time <- system.time(results <- do.call(rbind, lapply(designs, measure)))
write.csv(results, file.path(folder, "results", "inference-targets.csv"), row.names = FALSE)
message(round(sum(time[1:2])), " CPU seconds")
