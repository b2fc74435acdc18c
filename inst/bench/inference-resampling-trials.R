# What inference-resampling.R measures, with the tools of inference-measures.R.

# The outcomes of a miscalibrated model: flat over the lowest 31% of risks, and then too shallow. A
# change of the predictions alone would leave their order, and so a confidence band, as it is.
flatten <- function(x) 0.3 + 0.7 * pmax(x, -0.5)

#' Trials of a band at 100 evenly spaced percentiles of the predictions, and in each tenth of them
#' @param design A design.
#' @param n,runs Whole numbers: the rows of a run, and the runs.
#' @param check String: `"consistency"`, `"confidence"` or `"miscalibrated"`.
#' @param n_boot Whole number; 39 is the fewest that a 95% band can have.
band_trial <- function(design, n, runs, check, n_boot = 39) {
  rows <- draw_rows(design, n, runs, if (check == "miscalibrated") flatten else identity)
  band <- if (check == "consistency") check else "confidence"
  seen <- observe(reliability_curve(backtest_runs(design, rows, "right", n), band, n_boot = n_boot))
  ranks <- ((4 * 1:100 - 2) * (n - 1)) %/% 400 + 1
  at <- rows[matrix(order(rows$run, rows$right), n)[ranks, ], ]
  curve <- seen$result[vctrs::vec_match(
    data.frame(run = at$run, prediction = at$right), seen$result[c("run", "prediction")]
  ), ]
  stopifnot(!anyNA(curve$run))
  aim <- if (band == "consistency") curve$recalibrated else at$true
  covered <- curve$lower <= aim & aim <= curve$upper
  tenth <- rep_len(rep(1:10, each = 10L), length(covered))
  part <- function(name, kept) tally(name, at$run[kept], covered[kept], seen$warned)
  rbind(
    part(check, TRUE), part(paste0(check, "_lowest"), tenth == 1L),
    part(paste0(check, "_highest"), tenth == 10L)
  )
}

#' Trials of the test of miscalibration at 5%, and of the 95% simultaneous band
#'
#' A run counts as a hit if the test rejects, or if the curve leaves the band anywhere.
#' @inheritParams band_trial
#' @param check String: `"size"` for a calibrated model, `"power"` for the miscalibrated one.
#' @param n_boot Whole number: the band's resamples.
redraw_trial <- function(design, n, runs, check, n_boot = 199) {
  rows <- draw_rows(design, n, runs, if (check == "power") flatten else identity)
  bt <- backtest_runs(design, rows, "right", n)
  test <- observe(decompose_score(bt, design$score, n_boot = 39))
  band <- observe(reliability_curve(bt, "consistency", n_boot = n_boot, simultaneous = TRUE))
  curve <- band$result
  outside <- curve$recalibrated < curve$lower | curve$recalibrated > curve$upper
  rbind(
    tally(paste0("mcb_", check), test$result$run, test$result$mcb_p_value <= 0.05, test$warned),
    tally(paste0("simultaneous_", check), curve$run, outside, band$warned, any)
  )
}

#' Trials of the 90% model set: whether it holds all the best models, and the share of worse ones
#' that it keeps
#'
#' The best are too high or too low by equally harmful amounts, on all rows or on a random half.
#' Two worse models are further off. With folds, the design's own three models compete.
#' @param design A design from `with_expectations()`.
#' @inheritParams band_trial
set_trial <- function(design, n, runs) {
  rows <- design$simulate(design, n, runs)
  best <- c("high", "low")
  worse <- "wrong"
  if (is.null(rows$fold)) {
    half <- runif(nrow(rows)) < 0.5
    rows$mixed <- ifelse(half, rows$high, rows$low)
    rows$reverse <- ifelse(half, rows$low, rows$high)
    rows$higher <- shift(design, rows$right, 0.4)
    rows$lower <- shift(design, rows$right, 2 * design$low)
    best <- c(best, "mixed", "reverse")
    worse <- c("higher", "lower")
  }
  seen <- observe(
    model_set(backtest_runs(design, rows, c(best, worse), n), design$score, n_boot = 200)
  )
  set <- seen$result
  is_best <- set$model %in% best
  rbind(
    tally("set_coverage", set$run[is_best], set$in_set[is_best], seen$warned, all),
    tally("set_worse_kept", set$run[!is_best], set$in_set[!is_best], seen$warned)
  )
}
