test_that("the further scores follow their formulas", {
  y <- c(0.5, 2, 3)
  z <- c(1, 1, 4)
  expect_equal(score_percentage_error()(y, z), abs(z - y) / y)
  expect_equal(score_relative_error()(y, z), abs(z - y) / z)
  expect_equal(score_hinge()(c(1, 0, 1), c(0.25, 0.5, 3)), c(0.75, 1.5, 0))

  upper <- z + 0.5
  winkler <- upper - z + 2 / 0.2 * (pmax(z - y, 0) + pmax(y - upper, 0))
  expect_equal(score_interval(0.8)(y, cbind(z, upper)), 0.1 * winkler)
  expect_equal(
    score_interval(c(0.2, 0.7))(y, cbind(z, upper)),
    score_pinball(0.2)(y, z) + score_pinball(0.7)(y, upper)
  )
  m <- z^2 + 4
  expect_equal(score_mean_sd()(-y, cbind(z, 2)), (z + y)^2 + y^2 * log(y^2 / m) + m - y^2)
  expect_equal(score_mean_sd()(0, cbind(1, 2)), 6)

  fz <- -(-y <= -z) * (y - z) / (0.1 * -upper) + z / upper + log(upper) - 1
  expect_equal(score_quantile_es(0.1, "lower")(-y, -cbind(z, upper)), fz)
  expect_equal(score_quantile_es(0.9, "upper")(y, cbind(z, upper)), fz)
})

test_that("each further score is least at the true value", {
  withr::local_seed(1)
  y <- rlnorm(40000, sdlog = 0.5)
  q <- qlnorm(0.9, sdlog = 0.5)
  es <- exp(0.125) * pnorm(0.5 - qnorm(0.9)) / 0.1
  cases <- list(
    list(score_percentage_error(), y, exp(-0.25)), list(score_relative_error(), y, exp(0.25)),
    list(score_interval(0.8), y, qlnorm(c(0.1, 0.9), sdlog = 0.5)),
    list(score_mean_sd(), y, exp(0.125) * c(1, sqrt(expm1(0.25)))),
    list(score_quantile_es(0.9, "upper"), y, c(q, es)),
    list(score_quantile_es(0.1, "lower"), -y, -c(q, es)),
    list(score_log_density("norm"), log(y) + 1, c(mean = 1, sd = 0.5)),
    list(score_crps(), y, qlnorm(c(0.25, 0.75), sdlog = 0.5)),
    list(score_hinge(), y > 0.8, 1)
  )
  for (case in cases) {
    truth <- case[[3]]
    at <- function(z) mean_score(case[[2]], rbind(z)[rep(1, length(y)), , drop = FALSE], case[[1]])
    for (part in seq_along(truth)) {
      for (factor in c(0.9, 1.1)) {
        expect_lt(at(truth), at(replace(truth, part, truth[part] * factor)), label = case[[1]]$name)
      }
    }
  }
  classes <- sample(c("a", "b", "c"), 1000, TRUE, c(0.3, 0.45, 0.25))
  losses <- vapply(
    c("a", "b", "c"), function(z) mean_score(classes, rep(z, 1000), score_zero_one()), 0
  )
  expect_named(which.min(losses), "b")
})

test_that("the CRPS agrees with scoringRules and with its integral", {
  skip_if_not_installed("scoringRules")
  withr::local_seed(1)
  y <- round(rnorm(30), 1)
  for (m in c(1, 2, 150)) {
    draws <- matrix(round(rnorm(30 * m), 1), 30)
    expect_equal(score_crps()(y, draws), scoringRules::crps_sample(y, draws), tolerance = 1e-12)
  }
  part <- function(from, to, tail) {
    integrate(
      function(t) pgamma(t, 2, scale = 3, lower.tail = tail)^2, from, to, rel.tol = 1e-10
    )$value
  }
  expect_equal(
    score_crps("gamma")(4, cbind(scale = 3, shape = 2)), part(0, 4, TRUE) + part(4, Inf, FALSE)
  )
  expect_equal(score_crps("pois")(2, 1.5), sum((ppois(0:60, 1.5) - (0:60 >= 2))^2))
})

test_that("a family's parameters are read by name, and checked", {
  score <- score_log_density("nbinom")
  expect_equal(score(3, cbind(mu = 2, size = 5)), -dnbinom(3, size = 5, mu = 2, log = TRUE))
  expect_equal(score(3, cbind(size = 5, prob = 0.4)), -dnbinom(3, 5, 0.4, log = TRUE))
  expect_refusal(score(3, cbind(2, 5)), "`size` and `mu`.*no column names")
  expect_refusal(score(2.5, cbind(mu = 2, size = 5)), "whole numbers")
  expect_refusal(
    score_log_density("norm")(1:2, cbind(sd = c(1, -1), mean = 0)), "for the sd.*row 2"
  )
})

test_that("classes are matched by label, whatever their type", {
  rows <- data.frame(
    y = factor(c("cat", "dog", "hen", "cat")), a = c("cat", "dog", "dog", "fox"),
    b = factor(c("cat", "dog", "hen", "dog"), c("hen", "dog", "cat")), w = c(1, 1, 2, 4)
  )
  expect_equal(rank_models(sample_backtest(rows, target_mode()))$score, c(6, 4) / 8)
  expect_equal(score_zero_one()(factor(c(10, 2)), c(10, 1)), c(0, 1))
  seen <- score_custom(function(y, z) as.numeric(z == "fox"), target_mode())
  expect_equal(rank_models(sample_backtest(rows, target_mode()), seen)$score, c(0.5, 0))
  expect_refusal(score_zero_one()(c("a", NA), c("a", "a")), "missing.*row 2")
})

test_that("margins and classes are not confused", {
  rows <- data.frame(
    y = c("no", "yes", "yes"), margin = c(-2, 0.5, -1), class = c("no", "no", "yes")
  )
  make <- function(model, ...) backtest(rows, y, all_of(model), target_mode(), ...)
  expect_equal(rank_models(make("margin", event = "yes"))$score, 2.5 / 3)
  expect_equal(rank_models(make("margin", event = "no"))$score, 4.5 / 3)
  expect_equal(rank_models(make("class", event = "yes"))$score, 1 / 3)
  expect_refusal(rank_models(make("margin")), "know the event")
  expect_refusal(
    rank_models(make("margin", event = "yes"), score_zero_one()), "needs predicted classes"
  )
  expect_refusal(rank_models(make("class", event = "yes"), score_hinge()), "needs margins")
})

test_that("matrix models are ranked and tested with weights, groups and clusters", {
  rows <- sample_rows()
  rows$id <- rep(1:20, 10)
  rows$a <- cbind(rows$a - 0.3, rows$a + 0.3)
  rows$b <- cbind(rows$b - 0.2, rows$b + 0.4)
  bt <- sample_backtest(rows, target_interval(0.8), by = g, dependence = dep_cluster(id))
  own <- rows[rows$g == "b", ]
  gap <- score_interval(0.8)(own$y, own$b) - score_interval(0.8)(own$y, own$a)
  test <- quietly(dm_test(bt))[2, ]
  expect_equal(test$difference, ref_mean(gap, own$w))
  expect_equal(test$se^2, drop(ref_covariance(cbind(gap), own$w, own$id)))
  expect_identical(quietly(rank_models(bt))$skill, rep(NA_real_, 4))

  inside <- own$y >= own$b[, 1] & own$y <= own$b[, 2]
  coverage <- bias_table(bt)[4, ]
  expect_equal(coverage$observed, ref_mean(inside, own$w))
  expect_equal(coverage$bias, 0.8 - ref_mean(inside, own$w))
  expect_gte(coverage$se, sqrt(0.16 * sum(own$w^2)) / sum(own$w) * (1 - 1e-12))
})

test_that("impossible predictions are errors that name the row", {
  y <- c(1, 2, 3)
  expect_refusal(
    backtest_of(y, cbind(0, c(1, 1, -1)), target_mean_sd()), "standard deviation.*row 3"
  )
  expect_refusal(backtest_of(y, y, target_interval(0.9)), "2 numbers a row")
  expect_refusal(backtest_of(y, cbind(y, y)), "1 number a row")
  expect_refusal(
    rank_models(backtest_of(y, cbind(y, y), target_quantile_es(0.1))),
    "negative values for the expected"
  )
  expect_warning(
    backtest_of(y, cbind(y, y / 2), target_quantile_es(0.9)), class = "calibscore_warning_edge"
  )
  expect_refusal(rank_models(backtest_of(y, y, target_beta_median(2))), "score_custom")
})

test_that("a verb that has no meaning for a target says why", {
  bt <- backtest_of(1:3, cbind(1:3, 1), target_mean_sd())
  verbs <- list(
    decompose_score, reliability_curve, murphy_curve, murphy_dominance, lorenz_curve, gini_table,
    recalibrate, residuals
  )
  for (verb in verbs) expect_refusal(verb(bt), "not available for the mean and standard deviation")
  for (verb in list(tweedie_curve, roc_points, auc_table, decision_table)) {
    expect_refusal(verb(bt), "for the mean and standard deviation")
  }
  expect_equal(summary(bt)$score, mean_score(1:3, cbind(1:3, 1), score_mean_sd()))
})
