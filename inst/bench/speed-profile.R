# Where the time goes at a million rows, for two calls that are short enough for R's share to show.
bench <- new.env()
sys.source("speed-tools.R", bench)

data <- bench$claims(1e6)
bt <- backtest(data, "y", "z")
scores <- list(score_gamma())
core <- asNamespace("calibscore")
levels <- list(x = data$level, lookup = 1:20, bins = 21L)

# Each step is timed alone. What the whole takes beyond them is R's finishing.
profile <- function(work, whole, ...) {
  steps <- c(list("Checking the input" = function() backtest(data, "y", "z")), list(...))
  seconds <- vapply(c(steps, whole), function(step) bench$timed(step, 1)$seconds, 0)
  own <- seconds[seq_along(steps)]
  rest <- seconds[[length(seconds)]] - sum(own)
  data.frame(work, step = c(names(steps), "Finishing in R"), seconds = c(own, rest))
}

bench$record(rbind(
  profile(
    "Decomposition, mean", function() decompose_score(backtest(data, "y", "z"), scores),
    "Scoring the model and the best constant" = function() {
      measures <- c(core$model_measures(bt, scores), core$constant_measures(bt, scores))
      core$reduce_rows(bt, "means", measures)
    },
    "Sorting and pooling" = function() core$reduce_rows(bt, "discrimination", 1L, scores, 1, 1)
  ),
  profile(
    "Bias by 20 levels, with errors", function() bias_table(backtest(data, "y", "z"), "level"),
    "Ordering by level, and summing" = function() core$reduce_rows(bt, "bins", levels, 1L)
  )
), "profile")
