# The sweeps from which the thresholds of the package's warnings are set. Each predicts perfectly.

#' Trials of a ten-bin table's Holm alarm, for several numbers of events that a bin must have
#' @inheritParams size_trial
sparse_trial <- function(design, n, runs) {
  rows <- with_tenths(draw_rows(design, n, runs))
  bins <- observe(bias_table(backtest_runs(design, rows, "right", n), "tenth"))$result
  nonzero <- tabulate(((rows$run - 1) * 10 + rows$tenth)[rows$y != 0], nrow(bins))
  p_value <- 2 * pt(-abs(bins$bias / bins$se), bins$n - 1)
  do.call(rbind, lapply(c(0, 30, 50, 80), function(least) {
    made <- replace(p_value, calibscore:::is_sparse(nonzero, bins$n, least), NA)
    tally(least, bins$run, ave(made, bins$run, FUN = p.adjust) < 0.05, combine = any)
  }))
}

#' Trials of the overall bias, and of whether fewer than 5, 10 or 20 rows carry its variance
#' @inheritParams size_trial
tails_trial <- function(design, n, runs) {
  rows <- draw_rows(design, n, runs)
  gaps <- scale(matrix(rows$y, n), scale = FALSE)
  carriers <- colSums(gaps^2)^2 / colSums(gaps^4)
  below <- function(limit) tally(limit, seq_len(runs), carriers < min(limit, n / 10))
  size <- rejections("size", bias_table(backtest_runs(design, rows, "right", n)))
  do.call(rbind, c(list(size), lapply(c(5, 10, 20), below)))
}

#' Trials of the joint test of a factor with equally common levels
#' @inheritParams size_trial
#' @param levels Whole number.
terms_trial <- function(design, n, runs, levels) {
  rows <- draw_rows(design, n, runs)
  rows$level <- gl(levels, 1L, n * runs)
  rejections(levels, calibration_test(backtest_runs(design, rows, "right", n), ~level))
}

constant <- function(design) replace(design, "risk", list(designs$constant$risk))

gamma_design <- function(shape) {
  outcome <- function(value, rows) value * rgamma(length(value), shape, shape)
  new_design(paste("Gamma, shape", shape), growing, outcome, score_gamma())
}

normal <- replace(designs$signed, "label", "Normal")

sweep_sparse <- function() {
  over(expand.grid(rate = c(0.05, 0.1, 0.15, 0.2, 0.3), even = c(FALSE, TRUE)), function(case) {
    design <- count_design(paste0(case$rate, if (case$even) ", constant"), case$rate, 0)
    seeded(sparse_trial, if (case$even) constant(design) else design, 5000, 2000)
  })
}

sweep_tails <- function() {
  outcomes <- c(
    list(normal), lapply(c(2, 0.5), gamma_design),
    lapply(c(1, 1.5, 2), function(sdlog) lognormal_design(paste("Lognormal,", sdlog), sdlog))
  )
  over(expand.grid(n = c(50, 200, 1000), outcome = seq_along(outcomes)), function(case) {
    seeded(tails_trial, constant(outcomes[[case$outcome]]), case$n, 2000)
  })
}

sweep_terms <- function() {
  outcomes <- list(normal, designs$gamma, designs$rare)
  cases <- expand.grid(each = c(10, 25, 50, 100), levels = c(2, 5, 20), outcome = 1:3)
  over(cases, function(case) {
    design <- constant(outcomes[[case$outcome]])
    seeded(terms_trial, design, case$each * case$levels, 2000, levels = case$levels)
  })
}

# `side` is the number of rows that the level puts on the rarer side of the target.
sweep_sides <- function() {
  outcomes <- list(designs$gamma, designs$quantile, designs$expectile)
  over(expand.grid(side = c(25, 50, 100, 200), outcome = seq_along(outcomes)), function(case) {
    design <- outcomes[[case$outcome]]
    n <- round(case$side / (1 - design$target$level))
    cbind(seeded(band_trial, design, n, 300, check = "confidence")[1L, ], side = case$side)
  })
}
