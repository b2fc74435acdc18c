# The main verbs on 100 million rows, from a data frame to the result.
bench <- new.env()
sys.source("speed-tools.R", bench)

n <- 1e8
run_calls <- function(data, calls) {
  bench$stack(calls, function(call) {
    used <- bench$measured(function() eval(call, list(data = data)))
    data.frame(
      call = deparse1(call), rows = n, seconds = used$seconds, before_gb = used$before / 1e9,
      peak_gb = used$peak / 1e9
    )
  })
}

data <- bench$claims(n)
data$other <- data$z * (0.5 + data$w)
table <- run_calls(data, alist(
  mean_score(data$y, data$z, score_gamma()),
  rank_models(backtest(data, y, c(z, other)), score_gamma()),
  dm_test(backtest(data, y, c(z, other)), score_gamma()),
  bias_table(backtest(data, y, z), level),
  bias_table(backtest(data, y, z), .prediction),
  calibration_test(backtest(data, y, z)),
  murphy_curve(backtest(data, y, z)),
  decompose_score(backtest(data, y, z), score_gamma()),
  decompose_score(backtest(data, y, z, target_quantile(0.9), weights = w)),
  reliability_curve(backtest(data, y, z))
))
rm(data)
data <- bench$events(n)
bench$record(rbind(table, run_calls(data, alist(auc_table(backtest(data, y, z))))), "large")
