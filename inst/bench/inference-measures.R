# What inference.R measures. A trial gives a row for each run and check, with `hit` (a rejection at
# 5%, or the share of points that a 95% interval covers), `missing` (the share of NA) and `warned`.

#' A verb's `result`, and the runs that it `warned` of
#' @param code A call of a verb on a backtest by run.
observe <- function(code) {
  warned <- integer()
  result <- withCallingHandlers(code, calibscore_warning = function(condition) {
    warned <<- union(warned, condition$groups)
    invokeRestart("muffleWarning")
  })
  list(result = result, warned = warned)
}

#' The rows of a trial for one check
#' @param check String.
#' @param run Integer vector.
#' @param hit Logical vector, as long as `run`; a run has one element or several.
#' @param warned Integer vector of runs.
#' @param combine Function that makes one number of a run's known hits.
tally <- function(check, run, hit, warned = NULL, combine = mean) {
  hits <- split(hit, run)
  data.frame(
    check,
    hit = vapply(hits, function(x) combine(x[!is.na(x)]), 0),
    missing = vapply(hits, function(x) mean(is.na(x)), 0),
    warned = seq_along(hits) %in% warned
  )
}

# A test that is not made raises no alarm.
rejections <- function(check, code) {
  seen <- observe(code)
  holm <- ave(seen$result$p_value, seen$result$run, FUN = p.adjust)
  tally(check, seen$result$run, holm < 0.05, seen$warned, any)
}

#' A backtest by run
#' @param design A design.
#' @param rows Data frame that it simulated.
#' @param models Character vector.
#' @param n Whole number: the rows of a run.
backtest_runs <- function(design, rows, models, n) {
  backtest(
    rows, "y", tidyselect::all_of(models), design$target,
    weights = !!(if (!is.null(rows$weight)) "weight"), by = "run", dependence = design$dependence(n)
  )
}

# Groups share the bins of a numeric feature, so each run's own tenths are given as ten values.
with_tenths <- function(rows) {
  size <- nrow(rows) / max(rows$run)
  rows$tenth <- 0
  rows$tenth[order(rows$run, rows$x)] <- ceiling(seq_len(size) / size * 10)
  rows
}

#' Trials of the tests and the Murphy intervals, where the null is true and where it is not
#' @param design A design from `with_expectations()`.
#' @param n,runs Whole numbers: the rows of a run, and the runs.
#' @param power Flag: try a wrong model too?
#' @param cumulative Flag: include the slowest test, that of auto-calibration?
size_trial <- function(design, n, runs, power = TRUE, cumulative = TRUE) {
  rows <- with_tenths(design$simulate(design, n, runs))
  of <- function(...) backtest_runs(design, rows, c(...), n)
  calibration <- function(bt, kind) {
    joint <- is.null(rows$fold)
    rbind(
      rejections(paste0("bias_", kind), bias_table(bt)),
      rejections(paste0("holm_", kind), bias_table(bt, "tenth")),
      if (joint) rejections(paste0("wald_", kind), calibration_test(bt)),
      if (joint && cumulative) rejections(paste0("auto_", kind), autocalibration_test(bt))
    )
  }
  rivals <- of("low", "high")
  murphy <- observe(murphy_curve(rivals, design$theta, reference = "low"))
  curve <- murphy$result
  true <- design$murphy[match(curve$theta, design$theta)]
  rbind(
    rejections("dm_size", dm_test(rivals, design$score)),
    calibration(of("right"), "size"),
    tally("murphy", curve$run, curve$lower <= true & true <= curve$upper, murphy$warned),
    if (power) rejections("dm_power", dm_test(of("right", "wrong"), design$score)),
    if (power) calibration(of("wrong"), "power")
  )
}

# The outcomes of a miscalibrated model: flat over the lowest 31% of risks, and then too shallow. A
# change of the predictions alone would leave their order, and so a confidence band, as it is.
flatten <- function(x) 0.3 + 0.7 * pmax(x, -0.5)

#' Trials of a band at 100 evenly spaced percentiles of the predictions, and in each tenth of them
#' @inheritParams size_trial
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

#' Repeat a trial, and give each check's mean `rate`, its Monte Carlo `error`, the shares `missing`
#' and `warned`, and the rate of hits that came with no warning (`silent`), all in percent
#' @param trial Function of a design, `n`, `runs` and the dots.
#' @inheritParams size_trial
#' @param ... Passed to `trial`.
measure <- function(trial, design, n, runs, ...) {
  batches <- lengths(split(seq_len(runs), ceiling(seq_len(runs) * n / 5e5)))
  trials <- do.call(rbind, lapply(batches, function(count) trial(design, n, count, ...)))
  checks <- lapply(split(trials, factor(trials$check, unique(trials$check))), function(x) {
    shares <- c(
      rate = mean(x$hit, na.rm = TRUE), error = sd(x$hit, na.rm = TRUE) / sqrt(runs),
      missing = mean(x$missing), warned = mean(x$warned), silent = mean(x$hit * !x$warned)
    )
    data.frame(n, runs, check = x$check[[1L]], as.list(round(100 * shares, 2L)))
  })
  do.call(rbind, c(checks, make.row.names = FALSE))
}

#' `measure()` with a seed that follows from the case, so that any one figure can be had alone
#' @inheritParams measure
seeded <- function(trial, design, n, runs, ...) {
  case <- utf8ToInt(paste(design$label, n, list(...)$check))
  set.seed(sum(case * seq_along(case)), "Mersenne-Twister", "Inversion", "Rejection")
  cbind(design = design$label, measure(trial, design, n, runs, ...))
}

#' Stack the results of some cases
#' @param cases Data frame.
#' @param fun Function of one of its rows.
over <- function(cases, fun) {
  do.call(rbind, lapply(seq_len(nrow(cases)), function(i) fun(cases[i, , drop = FALSE])))
}
