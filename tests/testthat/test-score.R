test_that("a score knows and prints its properties", {
  score <- score_tweedie(1.5)
  expect_identical(score$degree, 0.5)
  expect_identical(score$target, target_mean())
  expect_output(print(score), "power 1.5.*mean.*observed non-negative.*degree 0.5")
  expect_output(print(score_mean_sd()), "mean real, standard deviation non-negative")
  expect_output(print(target_quantile(0.995)), "0.995-quantile")
})

test_that("verbs refuse an inconsistent score, and name a consistent one", {
  rows <- sample_rows()
  for (verb in list(rank_models, dm_test, decompose_score)) {
    expect_refusal(
      verb(sample_backtest(rows), score_absolute_error()), "not consistent.*score_squared_error"
    )
    bt <- sample_backtest(rows, target_quantile(0.7))
    expect_refusal(verb(bt, score_pinball(0.7 + 1e-9)), "score_pinball\\(0.7\\)")
  }
})

test_that("targets that are the same share their scores", {
  rows <- sample_rows(target_probability())
  score_of <- function(target, score) {
    quietly(rank_models(sample_backtest(rows, target), score))$score
  }
  expect_equal(
    score_of(target_mean(), score_brier()), score_of(target_probability(), score_squared_error())
  )
  expect_equal(
    score_of(target_quantile(0.5), score_absolute_error()), 2 * score_of(target_median(), NULL)
  )
  expect_equal(
    score_of(target_quantile(0.1 + 0.2), score_pinball(0.3)), score_of(target_quantile(0.3), NULL)
  )
  expect_equal(score_of(target_mean(), score_expectile(0.5)), score_of(target_mean(), NULL) / 2)
})

test_that("a list of scores takes its names, and keeps them distinct", {
  bt <- backtest(sample_rows(), y, a)
  scores <- list(mine = score_gamma(), score_poisson(), score_poisson())
  expect_identical(
    quietly(rank_models(bt, scores))$scoring, c("mine", "Poisson deviance", "Poisson deviance #1")
  )
  expect_refusal(rank_models(bt, score_gamma), "Call a constructor")
  expect_refusal(rank_models(bt, list()), "at least one")
  expect_refusal(rank_models(bt, "gamma"), "must be a score")
})

test_that("levels and parameters are checked", {
  makers <- list(target_quantile, target_expectile, target_interval, score_pinball, score_expectile)
  for (make in makers) {
    for (level in list(0, 1, 90, NA, "0.5", NULL)) expect_refusal(make(level), "`level` must be")
    expect_refusal(make(), "`level` is missing")
  }
  expect_refusal(target_interval(c(0.9, 0.1)), "must ascend")
  expect_refusal(target_beta_median(0), "target_median")
  expect_refusal(target_quantile_es(0.9, "left"), "lower")
  expect_refusal(score_tweedie(Inf), "finite")
  expect_refusal(score_log_density("sample"), "no density")
})

test_that("a custom score gives what the same built-in one gives", {
  rows <- sample_rows()
  rows$w[3] <- 0
  rows$y[3] <- NA
  bt <- sample_backtest(rows, target_quantile(0.7), by = g)
  own <- score_custom(function(y, z) ((z >= y) - 0.7) * (z - y), target_quantile(0.7), "Own")
  for (verb in list(rank_models, dm_test, decompose_score)) {
    expect_equal(
      plain(quietly(verb(bt, own))), plain(quietly(verb(bt, list(Own = score_pinball(0.7)))))
    )
  }
})

test_that("a custom score's faults are reported, and its sign decides on skill", {
  bt <- backtest_of(c(1, 2, 4), c(1, 3, 3))
  own <- function(fun) score_custom(fun, target_mean(), "Own")
  expect_refusal(rank_models(bt, own(function(y, z) mean(y - z))), "one number for each row")
  expect_refusal(
    rank_models(bt, own(function(y, z) ifelse(y > 1, NA, 0))), "undefined.*2 rows, first in row 2"
  )
  expect_refusal(rank_models(bt, own(function(y, z) stop("no luck"))), "Own failed.*no luck")
  expect_identical(rank_models(bt, own(function(y, z) z^2 - 2 * y * z))$skill, NA_real_)
  expect_identical(own(function(y, z) y * z)(100000L, 100000L), 1e10)
})
