# Measures how often the 95% intervals of calibration_summary() and net_benefit() cover the truth,
# and how often the tests of exceedance_test() raise an alarm. Writes results/inference-risk.csv and
# results/inference-exceedances.csv beside this file.
#
#   Rscript inference-risk.R [runs]
#
# It takes about 2 minutes on one core.

library(calibscore)
options(calibscore.threads = 1, width = 150)

folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 1000)[[1]])

# A design's `draw` is a function of a size. It gives outcomes `y`, their true `mean`, predictions
# `z` and weights `w`. The rows of a run have the number `row`.
design <- function(name, n, draw, family = quasibinomial(), dependence = NULL) {
  list(name = name, n = n, draw = draw, family = family, dependence = dependence)
}

# Standard normal values that are independent, share half of their variance in runs of 25, or
# follow an autoregression.
independent <- function(size) rnorm(size)
clustered <- function(size) (rep(rnorm(size / 25), each = 25) + rnorm(size)) / sqrt(2)
serial <- function(size) as.vector(stats::filter(rnorm(size, sd = 0.6), 0.8, "recursive"))

#' Events whose true log odds are a function of the predicted ones
#' @param centre,spread Numbers: the mean and standard deviation of the predicted log odds.
#' @param truth,noise,weights Functions.
event_draws <- function(centre = -1, spread = 1.2, truth = identity, noise = independent,
                        weights = function(size) 1) {
  function(size) {
    x <- centre + spread * noise(size)
    mean <- plogis(truth(x))
    data.frame(y = as.double(pnorm(noise(size)) < mean), mean, z = plogis(x), w = weights(size))
  }
}

#' Positive amounts
#' @param noise Function of a size: draws of mean 1.
#' @param slope Number.
amount_draws <- function(noise, slope = 1) {
  function(size) {
    z <- exp(rnorm(size, sd = 0.5))
    data.frame(y = z^slope * noise(size), mean = z^slope, z, w = 1)
  }
}

count_draws <- function(size) {
  w <- runif(size, 0.05, 1)
  z <- 0.07 * exp(rnorm(size, sd = 0.5))
  data.frame(y = rpois(size, w * z) / w, mean = z, z, w)
}

signed_draws <- function(size) {
  z <- rnorm(size, 1)
  data.frame(y = z + rnorm(size, sd = 0.5 + abs(z)), mean = z, z, w = 1)
}

designs <- list(
  design("Risks", 100, event_draws()),
  design("Risks", 1000, event_draws()),
  design("Rare risks, 15 events", 500, event_draws(-4, 1.1)),
  design("Risks, too extreme", 500, event_draws(-2, 2.4, function(x) x / 2)),
  design("Risks, nearly certain", 500, event_draws(0, 7, function(x) x / 7)),
  design("Risks, bent", 1000, event_draws(truth = function(x) x + x^2 / 5 - 0.3)),
  design("Risks, weighted", 500, event_draws(weights = rexp)),
  design(
    "Risks, 40 clusters", 1000, event_draws(noise = clustered),
    dependence = dep_cluster((row - 1) %/% 25)
  ),
  design("Risks, a series", 1000, event_draws(noise = serial), dependence = dep_serial()),
  design("Claim counts, 80 claims", 2000, count_draws, quasipoisson()),
  design("Gamma amounts, too extreme", 500, amount_draws(rexp, 0.7), quasipoisson()),
  design(
    "Log-normal amounts", 1000, amount_draws(function(size) rlnorm(size, -1.125, 1.5)),
    quasipoisson()
  ),
  design("Signed, uneven spread", 100, signed_draws, gaussian())
)

thresholds <- c(0.1, 0.3, 0.6)

#' The true figures and `curve`, by glm() on the true means of many rows
#' @param design A design.
true_figures <- function(design) {
  rows <- design$draw(1e5)
  family <- design$family
  rows$x <- family$linkfun(rows$z)
  fit <- function(formula) do.call(glm, list(formula, family, rows, rows$w))
  knots <- quantile(rows$x, c(0.05, 0.35, 0.65, 0.95))
  rows$basis <- splines::ns(rows$x, knots = knots[2:3], Boundary.knots = knots[c(1, 4)])
  spline <- fit(mean ~ basis)
  average <- function(x) weighted.mean(x, rows$w)
  benefit <- function(t) average((rows$z > t) * (rows$mean - t) / (1 - t))
  list(
    # Rounding makes a calibrated model's figures exact.
    summary = round(digits = 6, c(
      ratio = average(rows$mean) / average(rows$z), intercept = coef(fit(mean ~ offset(x)))[[1]],
      slope = coef(fit(mean ~ x))[[2]], ici = average(abs(fitted(spline) - rows$z))
    )),
    curve = function(z) {
      predict(spline, list(basis = predict(rows$basis, family$linkfun(z))), type = "response")
    },
    benefit = vapply(thresholds, benefit, 0)
  )
}

#' For each figure, the share of its intervals that cover the truth, and of those that are missing
#' @param result Data frame with `lower` and `upper`.
#' @param figure,truth Vectors with an element for each row.
coverage <- function(result, figure, truth) {
  covers <- split(result$lower <= truth & truth <= result$upper, factor(figure, unique(figure)))
  data.frame(
    figure = names(covers), coverage = round(vapply(covers, mean, 0, na.rm = TRUE), 4),
    missing = round(vapply(covers, function(x) mean(is.na(x)), 0), 4)
  )
}

#' A design's rows of results
#' @param design A design.
measure_intervals <- function(design) {
  set.seed(1)
  truth <- true_figures(design)
  rows <- design$draw(design$n * runs)
  rows[c("row", "run")] <- expand.grid(seq_len(design$n), seq_len(runs))
  risks <- design$family$link == "logit"
  tables <- lapply(c("robust", "classical"), function(inference) {
    bt <- backtest(
      rows, "y", "z", if (risks) target_probability() else target_mean(),
      weights = "w", by = "run", dependence = design$dependence, inference = inference
    )
    figures <- suppressWarnings(calibration_summary(bt))
    curve <- attr(figures, "calibscore")$curve
    benefit <- if (risks) net_benefit(bt, thresholds)
    data.frame(design = design$name, n = design$n, runs, inference, rbind(
      coverage(figures, figures$measure, truth$summary[figures$measure]),
      coverage(curve, "curve", truth$curve(curve$prediction)),
      if (risks) coverage(benefit, paste("net benefit at", benefit$threshold), truth$benefit)
    ))
  })
  do.call(rbind, tables)
}

# Each series has standard normal losses, so the true quantile is known.
series <- function(name, n, level, draw = independent, dependence = NULL, factor = 1) {
  list(name = name, n = n, level = level, draw = draw, dependence = dependence, factor = factor)
}

overlapping <- function(size) {
  as.vector(stats::filter(rnorm(size), rep(sqrt(0.1), 10), circular = TRUE))
}

all_series <- list(
  series("Right", 250, 0.99), series("Right", 1000, 0.99), series("Right", 1000, 0.95),
  series("Right, 10 days overlap, ignored", 2500, 0.99, overlapping),
  series("Right, 10 days overlap", 2500, 0.99, overlapping, dep_serial(9)),
  series("Right, 25 desks", 2500, 0.99, clustered, dep_serial(0, (row - 1) %/% 25)),
  series("20% too low", 250, 0.99, factor = 0.8), series("20% too low", 1000, 0.99, factor = 0.8),
  series("Exceedances in runs", 250, 0.99, serial),
  series("Exceedances in runs", 1000, 0.99, serial)
)

#' The shares of runs with an alarm at 5%, with each zone, and with an interval that holds the rate
#' @param design A series.
measure_alarms <- function(design) {
  set.seed(1)
  rows <- expand.grid(row = seq_len(design$n), run = seq_len(2 * runs))
  rows$y <- design$draw(nrow(rows))
  rows$z <- design$factor * qnorm(design$level)
  result <- exceedance_test(backtest(
    rows, "y", "z", target_quantile(design$level), by = "run", dependence = design$dependence
  ))
  data.frame(
    design = design$name, design[c("n", "level")], runs = nrow(result),
    lapply(result[c("p_coverage", "p_independence", "p_clustering")], function(p) mean(p < 0.05)),
    yellow = mean(result$zone == "yellow"), red = mean(result$zone == "red"),
    coverage = coverage(result, "rate", pnorm(-rows$z[[1]]))$coverage
  )
}

record <- function(parts, name) {
  table <- do.call(rbind, parts)
  write.csv(table, file.path(folder, "results", paste0(name, ".csv")), row.names = FALSE)
}

time <- system.time({
  record(lapply(designs, measure_intervals), "inference-risk")
  record(lapply(all_series, measure_alarms), "inference-exceedances")
})
message(round(sum(time[1:2])), " CPU seconds")
