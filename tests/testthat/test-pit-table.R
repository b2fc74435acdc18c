# The histogram of PITs that are spread evenly from `low` to `high`.
plain_histogram <- function(low, high, edges = 0:10 / 10, w = rep(1, length(low))) {
  up_to <- function(u) {
    weighted.mean(ifelse(u >= high, 1, pmax(u - low, 0) / pmax(high - low, 1e-300)), w)
  }
  diff(c(0, vapply(edges[-1], up_to, 0)))
}

test_that("each family's PIT follows R's distribution function", {
  for (case in family_cases()) {
    high <- case$call("p", case$y)
    low <- if (case$family %in% discrete_families) case$call("p", case$y - 1) else high
    bt <- backtest_of(case$y, case$z, target_distribution(case$family))
    expect_equal(
      pit_table(bt, 1000)$share, plain_histogram(low, high, 0:1000 / 1000),
      tolerance = 1e-8, label = case$family
    )
  }
})

test_that("draws give the rank histogram, with ties shared out", {
  withr::local_seed(1)
  draws <- matrix(rpois(400 * 4, 2), 400)
  y <- rpois(400, 2)
  w <- rexp(400)
  expect_equal(
    pit_table(backtest_of(y, draws, target_distribution(), w), 7)$share,
    plain_histogram(rowSums(draws < y) / 5, (rowSums(draws <= y) + 1) / 5, 0:7 / 7, w)
  )
  table <- pit_table(backtest_of(y + 0.5, draws + runif(1600, 0, 0.1), target_distribution()), 5)
  expect_equal(table$share, tabulate(rowSums(draws <= y) + 1, 5) / 400)
  expect_equal(table$upper, rep(qbinom(0.975, 400, 0.2) / 400, 5))
})

test_that("quantiles give the shares between their levels, by group", {
  rows <- quantile_rows()
  table <- pit_table(quantile_backtest(rows, by = g), breaks = five_levels)
  own <- rows[rows$g == "v", ]
  table <- table[table$g == "v" & table$model == "b", ]
  expect_equal(table$share, tabulate(rowSums(own$b < own$y) + 1, 6) / nrow(own))
  expect_equal(table$lower, qbinom(0.025, nrow(own), diff(c(0, five_levels, 1))) / nrow(own))
  tied <- backtest_of(1, cbind(0, 1, 2), target_quantiles(1:3 / 4))
  expect_equal(pit_table(tied, 8)$share, c(0, 0, 0, 0.5, 0.5, 0, 0, 0))
})

test_that("ties with the quantiles of counts do not push a right model beyond its limits", {
  y <- qpois(ppoints(5000), 3)
  z <- matrix(qpois(five_levels, 3), 5000, 5, byrow = TRUE)
  table <- pit_table(backtest_of(y, z, target_quantiles(five_levels)))
  expect_true(all(table$lower <= table$share & table$share <= table$upper))
})

test_that("the variance behind the limits is that of a calibrated model's share", {
  rate <- c(0.05, 0.7, 4, 300)
  w <- c(3, 1, 2, 0.5)
  k <- 0:500
  variances <- vapply(rate, function(rate) {
    shares <- t(mapply(plain_histogram, ppois(k - 1, rate), ppois(k, rate)))
    colSums(dpois(k, rate) * (shares - 0.1)^2)
  }, double(10))
  bt <- backtest_of(c(0, 1, 2, 280), rate, target_distribution("pois"), w)
  expect_equal(memory_pit_bins(bt, 1L, 0:10 / 10)$variance, drop(variances %*% w^2) / sum(w)^2)
})

test_that("clusters of repeated rows widen the limits to those of the distinct rows", {
  withr::local_seed(1)
  rows <- data.frame(id = 1:500, y = rexp(500), z = 1)
  table_of <- function(rows, ...) pit_table(backtest(rows, y, z, target_distribution("exp"), ...))
  repeated <- table_of(rows[rep(1:500, 9), ], dependence = dep_cluster(id))
  expect_equal(plain(repeated), plain(table_of(rows)), tolerance = 0.03)
})

test_that("threads, the order of rows and the scale of weights change nothing", {
  withr::local_seed(1)
  n <- 60000
  rows <- data.frame(y = rpois(n, 1), z = rexp(n), w = runif(n))
  table_of <- function(rows, threads) {
    withr::local_options(calibscore.threads = threads)
    pit_table(backtest(rows, y, z, target_distribution("pois"), weights = w), 4)
  }
  expect_identical(table_of(rows, 3), table_of(rows, 1))
  expect_equal(table_of(transform(rows[n:1, ], w = 1e200 * w), 1), table_of(rows, 1))
})

test_that("what has no PIT is refused", {
  expect_refusal(pit_table(backtest_of(1:3, 1:3)), "no meaning for the mean")
  halves <- backtest_of(c(1, 2.5), 1:2, target_distribution("pois"))
  expect_refusal(pit_table(halves), "undefined in 1 row, first in row 2")
  expect_refusal(calibration_test(halves), "undefined in 1 row, first in row 2")
  expect_refusal(pit_table(quantile_backtest(), breaks = c(10, 50)), "from 0 to 1")
})
