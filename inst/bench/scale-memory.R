# The memory that each verb takes beyond the data, its result included.
bench <- new.env()
sys.source("speed-tools.R", bench)

calls <- alist(
  mean_score(data$y, data$z, score_gamma()),
  backtest(data, y, z, weights = w),
  backtest(data, y, z, by = level),
  backtest(data, y, z, dependence = dep_cluster(level)),
  rank_models(means, score_gamma()),
  rank_models(quantiles),
  dm_test(two_models, score_gamma()),
  tweedie_curve(means),
  suggest_scores(two_models),
  bias_table(means, level),
  bias_table(means, .prediction),
  bias_table(quantiles, level),
  residual_curve(means),
  calibration_moments(means),
  calibration_test(means),
  autocalibration_test(means),
  decompose_score(means, score_gamma()),
  decompose_score(weighted_means, score_gamma()),
  decompose_score(quantiles),
  decompose_score(expectiles),
  reliability_curve(means),
  reliability_curve(means, "confidence", n_boot = 4, conf_level = 0.5),
  recalibrate(means),
  murphy_curve(means),
  murphy_curve(means, "all"),
  murphy_dominance(two_models),
  auc_table(probabilities),
  roc_points(probabilities),
  decision_table(probabilities),
  gini_table(means),
  lorenz_curve(means)
)

inputs <- function(n) {
  data <- bench$claims(n)
  data$other <- data$z * (0.5 + data$w)
  list(
    data = data, means = backtest(data, "y", "z"),
    two_models = backtest(data, "y", c("z", "other")),
    weighted_means = backtest(data, "y", "z", weights = "w"),
    quantiles = backtest(data, "y", "z", target_quantile(0.9), weights = "w"),
    expectiles = backtest(data, "y", "z", target_expectile(0.9), weights = "w"),
    probabilities = backtest(bench$events(n), "y", "z", target_probability())
  )
}

n <- 1e7
small <- inputs(1e4)
large <- inputs(n)
bench$record(bench$stack(calls, function(call) {
  # A first call loads the code, which would otherwise count.
  eval(call, small)
  used <- bench$measured(function() eval(call, large))
  data.frame(
    call = deparse1(call), rows = n, seconds = used$seconds,
    bytes_per_row = (used$peak - used$before) / n
  )
}), "memory")
