test_that("deviances equal those of glm()", {
  rows <- sample_rows()
  rows$count <- round(3 * rows$y) - 1
  rows$event <- as.numeric(rows$y > 1)
  rows$count <- pmax(rows$count, 0)
  cases <- list(
    list("y", gaussian(), score_squared_error(), 1), list("count", poisson(), score_poisson(), 1),
    list("y", Gamma("log"), score_gamma(), 1),
    list("y", inverse.gaussian("log"), score_tweedie(3), 1),
    list("event", quasibinomial(), score_log_loss(), 2)
  )
  for_each_kernel(function() {
    for (case in cases) {
      fit <- glm(reformulate("x", case[[1]]), case[[2]], rows, weights = w)
      ours <- case[[4]] * mean_score(rows[[case[[1]]]], fitted(fit), case[[3]], rows$w)
      expect_relative(ours, deviance(fit) / sum(rows$w), 1e-11)
    }
  })
})

test_that("Tweedie deviances follow their formula at any power", {
  y <- c(0.3, 1, 7, 250)
  z <- c(2, 0.2, 3, 0.04)
  by_formula <- function(y, z, p) {
    2 * (pmax(y, 0)^(2 - p) / ((1 - p) * (2 - p)) - y * z^(1 - p) / (1 - p) + z^(2 - p) / (2 - p))
  }
  for_each_kernel(function() {
    for (p in c(-2, -0.5, 0.5, 1.2, 1.8, 2.5, 5)) {
      expect_relative(score_tweedie(p)(y, z), by_formula(y, z, p))
    }
    expect_relative(score_tweedie(-1)(-y, z), by_formula(-y, z, -1))
    expect_relative(score_tweedie(0)(-y, -z), (y - z)^2)
  })
})

test_that("deviances keep 12 digits where the formula cancels", {
  # The deviance is twice the integral of (y - t) / t^p from z to y, in which nothing cancels.
  by_integral <- function(y, z, p) {
    gap <- y - z
    2 * gap^2 * integrate(function(s) (1 - s) / (z + s * gap)^p, 0, 1, rel.tol = 1e-13)$value
  }
  z <- 3 * (1 + c(-0.3, -1e-3, -1e-8, 2^-50, 1e-12, 1e-5, 0.02, 0.6))
  for_each_kernel(function() {
    for (p in c(-1, 1e-9, 1 - 1e-10, 1, 1 + 1e-13, 1.5, 2 - 1e-10, 2, 2 + 1e-7, 4)) {
      expect_relative(score_tweedie(p)(rep(3, 8), z), vapply(z, by_integral, 0, y = 3, p = p))
    }
  })
})

test_that("a prediction on the edge of the domain takes the limit", {
  expect_identical(score_poisson()(c(0, 1), c(0, 0)), c(0, Inf))
  expect_identical(score_gamma()(1, 0), Inf)
  expect_identical(score_tweedie(1.5)(c(0, 1), c(0, 0)), c(0, Inf))
  expect_equal(score_tweedie(0.5)(4, 0), 2 * 8 / 0.75)
  expect_identical(score_log_loss()(c(0, 0, 1), c(0, 1, 1)), c(0, Inf, 0))
  expect_identical(mean_score(c(1, 1), c(0, 1), score_poisson()), Inf)
})

test_that("homogeneous and Bregman scores follow their formulas", {
  y <- c(-2, -1, 0, 0.5, 3, 3)
  z <- c(1, -4, 2, 0, -1, 3)
  for (a in c(1.2, 2, 3.5)) {
    slope <- function(x) a * sign(x) * abs(x)^(a - 1)
    expected <- abs(y)^a - abs(z)^a - slope(z) * (y - z)
    expect_relative(score_homogeneous(a)(y, z), expected)
    expect_relative(score_bregman(function(x) abs(x)^a, slope)(y, z), expected)
  }
  expect_gte(min(score_bregman(exp, exp)(rep(20, 50), 20 + 1:50 * 1e-13)), 0)
  expect_refusal(score_bregman(sqrt, function(x) 0.5 / sqrt(x))(1, 4), "must be convex")
  expect_refusal(score_bregman(function(x) 1, exp)(1:2, 3:4), "one number for each")
  expect_refusal(score_homogeneous(1), "above 1")
})

test_that("a value outside the domain is named, with a score that fits", {
  bt <- backtest(
    data.frame(cost = c(1, 0, 0), m = c(1, 2, 3), bad = c(1, 1, -2.5)), cost, c(m, bad)
  )
  expect_refusal(
    rank_models(bt, score_gamma()), "positive observations.*`cost` is 0 in 2 rows, first in row 2"
  )
  expect_refusal(
    rank_models(bt, score_poisson()), "`bad` is negative in 1 row.*row 3.*-2.5.*score_squared_error"
  )
  expect_refusal(
    mean_score(c(0, 1), c(1, 1), score_gamma()), "score_tweedie\\(1.5\\).*score_poisson"
  )
  expect_refusal(mean_score(c(0, 1), c(20, 80), score_brier()), "divide them by 100")
  for (verb in list(dm_test, decompose_score)) expect_refusal(verb(bt, score_gamma()), "positive")
  expect_refusal(tweedie_curve(bt, c(0, 2)), "positive")
})
