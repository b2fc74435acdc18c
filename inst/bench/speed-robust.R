# The time of robust inference beside that of classical inference, for a million rows.
bench <- new.env()
sys.source("speed-tools.R", bench)

claims <- transform(bench$claims(1e6), other = z * (0.5 + w))
events <- transform(bench$events(1e6), level = claims$level, other = z^1.1)
calls <- alist(
  dm_test(bt), bias_table(bt, level), calibration_test(bt), autocalibration_test(bt),
  murphy_curve(bt, reference = "z")
)

compare <- function(name, data, target) {
  seconds <- function(inference) {
    inputs <- list(bt = backtest(data, "y", c("z", "other"), target, inference = inference))
    vapply(calls, function(call) bench$timed(function() eval(call, inputs))$seconds, 0)
  }
  data.frame(
    target = name, call = vapply(calls, deparse1, ""), classical = seconds("classical"),
    robust = seconds("robust")
  )
}

targets <- list(target_mean(), target_probability())
table <- bench$stack(c("mean", "probability"), compare, list(claims, events), targets)
bench$record(table, "robust")
