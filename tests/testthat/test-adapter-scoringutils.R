test_that("other objects are refused, and a backtest passes through", {
  expect_refusal(as_backtest(data.frame(y = 1)), "use `backtest\\(\\)` or `backtest_long\\(\\)`")
  expect_refusal(as_backtest(structure(list(), class = "forecast")), "must be a forecast of")
  expect_refusal(as_backtest(), "`x` is missing")
  bt <- hub_backtest(hub_rows())
  expect_identical(as_backtest(bt), bt)
})

skip_if_not_installed("scoringutils", "2.0.0")

# The rows of one of scoringutils' tables in the order of a result's.
aligned <- function(theirs, result) {
  key <- function(x) paste(x$target_type, x$model)
  as.data.frame(theirs)[match(key(result), key(theirs)), ]
}

their_means <- function(forecast, metrics, result) {
  scores <- scoringutils::score(forecast, scoringutils::get_metrics(forecast, select = metrics))
  aligned(scoringutils::summarise_scores(scores, by = c("target_type", "model")), result)
}

by_type <- function(forecast, ...) {
  quietly(as_backtest(forecast, by = "target_type", ...))
}

test_that("the European hub's deaths have their known scores", {
  ranking <- quietly(rank_models(as_backtest(scoringutils::example_quantile, by = target_type)))
  deaths <- ranking[ranking$target_type == "Deaths", ]
  at <- match(c("EuroCOVIDhub-ensemble", "EuroCOVIDhub-baseline"), deaths$model)
  expect_relative(deaths$score[at], c(41.42249321, 159.40386889), 1e-9)
  expect_relative(deaths$relative[at], c(0.5966310358, 2.2958722666), 1e-9)
  expect_equal(deaths$rank[at], c(1, 4))
})

test_that("the relative scores are scoringutils' relative skill", {
  forecast <- scoringutils::example_quantile
  ranking <- quietly(rank_models(by_type(forecast)))
  scores <- scoringutils::score(forecast, list(wis = scoringutils::wis))
  pairs <- scoringutils::get_pairwise_comparisons(scores, by = "target_type", test_type = NULL)
  expect_relative(ranking$relative, aligned(pairs, ranking)$wis_relative_skill, 1e-10)
})

test_that("the WIS and its parts are scoringutils'", {
  parts <- c("dispersion", "overprediction", "underprediction")
  ours <- wis_table(by_type(scoringutils::example_quantile))
  theirs <- their_means(scoringutils::example_quantile, c("wis", parts), ours)
  expect_relative(unlist(ours[c("score", parts)]), unname(unlist(theirs[c("wis", parts)])), 1e-10)
})

test_that("the bias of a quantile is scoringutils' deviation of coverage", {
  forecast <- scoringutils::example_quantile
  ours <- quietly(bias_table(by_type(forecast)))
  theirs <- as.data.frame(scoringutils::get_coverage(forecast, c("model", "target_type")))
  at <- match(
    paste(ours$model, ours$target_type, ours$component),
    paste(theirs$model, theirs$target_type, theirs$quantile_level)
  )
  expect_equal(ours$bias, theirs$quantile_coverage_deviation[at])
})

test_that("points, samples and classes have scoringutils' scores", {
  agree <- function(forecast, metric, score, ...) {
    ours <- quietly(rank_models(by_type(forecast, ...), score))
    expect_relative(ours$score, their_means(forecast, metric, ours)[[metric]], 1e-10)
  }
  agree(scoringutils::example_point, "se_point", NULL)
  agree(scoringutils::example_point, "ae_point", score_absolute_error(), target = target_median())
  agree(scoringutils::example_sample_continuous, "crps", NULL)
  agree(scoringutils::example_nominal, "log_score", NULL)
  agree(scoringutils::example_ordinal, "rps", score_ranked_probability())
})

test_that("a binary forecast is about its last level, and needs no column of models", {
  rows <- data.frame(
    day = 1:4, observed = factor(c("wet", "dry", "wet", "wet")), predicted = c(0.9, 0.2, 0.6, 0.7)
  )
  forecast <- scoringutils::as_forecast_binary(rows)
  expect_equal(
    quietly(rank_models(as_backtest(forecast)))$score, mean(scoringutils::score(forecast)$log_score)
  )
  expect_refusal(as_backtest(forecast, event = "dry"), "last level, which is \"wet\"")
  expect_refusal(as_backtest(forecast, day), "passed by name")
})

test_that("forecasts whose outcome depends on the model are refused", {
  expect_refusal(by_type(scoringutils::example_binary), "`observed` must have one value")
})

test_that("options pass through, and the forecast is not changed", {
  forecast <- scoringutils::example_quantile
  before <- serialize(forecast, NULL)
  bt <- by_type(forecast, dependence = dep_cluster(forecast_date), weights = 1 / horizon)
  expect_output(print(bt), "Weights: +1/horizon.*forecast_date")
  expect_identical(serialize(forecast, NULL), before)
})
