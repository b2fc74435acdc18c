# Measures how often the 95% intervals of actual over expected, of lift tables and of the Gini index
# miss the truth, and the level and power of the paired Gini test. Writes
# results/inference-actuarial.csv beside this file.
#
#   Rscript inference-actuarial.R [runs]
#
# It takes about a minute on one core.

library(calibscore)
options(calibscore.threads = 1, cli.progress_show_after = Inf)

folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
for (file in c("designs", "measures")) source(file.path(folder, paste0("inference-", file, ".R")))
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 1000)[[1]])

#' The Gini index of a design's true values. It is linear in the outcomes, so their means will do.
#' @param design A design.
true_gini <- function(design) {
  value <- design$value(design$risk(qnorm(ppoints(2e5))))
  gini_table(backtest(data.frame(value), value, value))$gini
}

#' Whether each interval of a result misses the truth
#' @param check String.
#' @param run Integer vector.
#' @param lower,upper,truth Numeric vectors.
misses <- function(check, run, lower, upper, truth) {
  tally(check, run, truth < lower | upper < truth, NA & run)
}

#' One trial of each figure
#'
#' `cheap` is the true value over 1.25. `one` and `other` blur it by the same amount.
#' @param design A design.
#' @param n,runs Whole numbers: the rows of a run, and the runs.
actuarial_trial <- function(design, n, runs) {
  rows <- draw_rows(design, n, runs)
  rows$cheap <- rows$right / 1.25
  for (model in c("one", "other")) {
    rows[[model]] <- shift(design, rows$right, rnorm(n * runs, sd = 0.3))
  }
  of <- function(models, ...) backtest_runs(design, rows, models, n, ...)
  ratio <- function(check, table, truth) {
    misses(check, table$run, table$ratio_lower, table$ratio_upper, truth)
  }
  gini <- gini_table(of(c("right", "one", "other")), "one")
  right <- gini[gini$model == "right", ]
  classical <- gini_table(of("right", "classical"))
  truth <- true_gini(design)
  rbind(
    ratio("ratio", bias_table(of("cheap")), 1.25),
    ratio("lift", lift_table(of("cheap")), 1.25),
    ratio("double_lift", lift_table(of(c("right", "one")), "one"), 1),
    misses("gini", right$run, right$lower, right$upper, truth),
    misses("gini_classical", classical$run, classical$lower, classical$upper, truth),
    rejections("gini_test", gini[gini$model == "other", ]),
    rejections("gini_power", right)
  )
}

chosen <- designs[c(
  "binary", "gamma", "extreme", "compensation", "frequency", "premium", "clusters", "serial"
)]
results <- lapply(unname(chosen), function(design) {
  message(design$label)
  do.call(rbind, lapply(c(300, 3000), function(n) seeded(actuarial_trial, design, n, runs)))
})
results <- do.call(rbind, results)[c("design", "n", "runs", "check", "rate", "error", "missing")]
write.csv(results, file.path(folder, "results", "inference-actuarial.csv"), row.names = FALSE)
