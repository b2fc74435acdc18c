# Each verb's time at two sizes, its memory beyond the data, and how soon Ctrl-C stops it.
bench <- new.env()
sys.source("speed-tools.R", bench)

calls <- alist(
  mean_score(data$y, data$z, score_gamma()),
  backtest(data, y, z, weights = w),
  backtest(data, y, z, by = level),
  backtest(data, y, z, dependence = dep_cluster(level)),
  backtest(data, y, z, by = region),
  rank_models(means, score_gamma()),
  rank_models(quantiles),
  dm_test(two_models, score_gamma()),
  tweedie_curve(means),
  suggest_scores(two_models),
  bias_table(means, level),
  bias_table(means, .prediction),
  bias_table(quantiles, level),
  bias_table(intervals),
  residual_curve(means),
  calibration_moments(means),
  calibration_test(means),
  autocalibration_test(means),
  decompose_score(means, score_gamma()),
  decompose_score(weighted_means, score_gamma()),
  decompose_score(quantiles),
  decompose_score(expectiles),
  reliability_curve(means),
  reliability_curve(means, "consistency"),
  reliability_curve(means, "confidence"),
  recalibrate(means),
  murphy_curve(means),
  murphy_curve(means, "all"),
  murphy_dominance(two_models),
  auc_table(probabilities),
  roc_points(probabilities),
  decision_table(probabilities),
  gini_table(means),
  gini_table(two_models, "z"),
  lorenz_curve(means),
  lift_table(weighted_means),
  calibration_summary(means),
  calibration_summary(probabilities),
  net_benefit(probabilities),
  exceedance_test(unweighted_quantiles),
  find_segments(means, c(level, w)),
  monitor(probabilities)
)

inputs <- function(n) {
  data <- bench$claims(n)
  data$other <- data$z * (0.5 + data$w)
  data$region <- as.character(data$level)
  data$ends <- outer(data$z, c(0.05, 3))
  list(
    intervals = backtest(data, "y", "ends", target_interval(0.9)),
    unweighted_quantiles = backtest(data, "y", "z", target_quantile(0.9)),
    data = data, means = backtest(data, "y", "z"),
    two_models = backtest(data, "y", c("z", "other")),
    weighted_means = backtest(data, "y", "z", weights = "w"),
    quantiles = backtest(data, "y", "z", target_quantile(0.9), weights = "w"),
    expectiles = backtest(data, "y", "z", target_expectile(0.9), weights = "w"),
    probabilities = backtest(bench$events(n), "y", "z", target_probability())
  )
}

n <- 1e7
small <- inputs(n / 10)
large <- inputs(n)

measure_call <- function(call) {
  run <- function(input) function() suppressWarnings(eval(call, input))
  # The smaller size comes first, so that loading the code does not count as memory.
  tenth <- bench$timed(run(small), 0.1)$seconds
  used <- bench$measured(run(large))
  # A shorter call is over before anyone could notice.
  delays <- if (used$seconds > 0.1) used$seconds * c(0.15, 0.45, 0.8)
  waits <- vapply(delays, bench$stopping, 0, work = run(large))
  data.frame(
    call = deparse1(call), rows = n, tenth_seconds = tenth, seconds = used$seconds,
    bytes_per_row = (used$peak - used$before) / n,
    stop_seconds = if (length(waits) > 0L) max(waits) else NA
  )
}

bench$record(bench$stack(calls, measure_call), "memory")
