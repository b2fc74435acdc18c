exceedances <- function(count, n, level = 0.99, ...) {
  backtest_of(rep(c(2, 0), c(count, n - count)), 1, target_quantile(level), ...)
}

# The law of a sum of whole stakes over independent events, on 0, 1, 2 and so on.
convolved <- function(stakes, chances) {
  Reduce(function(law, i) {
    pad <- double(stakes[[i]])
    c(law * (1 - chances[[i]]), pad) + c(pad, law * chances[[i]])
  }, seq_along(stakes), 1)
}

test_that("exceedances get twice the binomial tail, and the limits of Clopper and Pearson", {
  p <- function(count) bias_table(exceedances(count, 250))$p_value
  expect_equal(signif(c(p(10), p(7)), 2), c(0.0005, 0.027))
  for (count in c(0, 3, 32, 1609)) {
    table <- bias_table(exceedances(count, 1609))
    tails <- c(pbinom(count, 1609, 0.01), pbinom(count - 1, 1609, 0.01, lower.tail = FALSE))
    expect_equal(table$p_value, min(1, 2 * tails))
    expect_equal(0.01 - c(table$upper, table$lower), binom.test(count, 1609)$conf.int[1:2])
  }
})

test_that("an interval's coverage and a constant probability are binomial too", {
  y <- rep(c(1, 0), c(170, 30))
  expected <- 2 * pbinom(170, 200, 0.9)
  expect_equal(bias_table(backtest_of(y, 0.9, target_probability()))$p_value, expected)
  covering <- backtest_of(y, cbind(rep(0.5, 200), 2), target_interval(0.9))
  expect_equal(bias_table(covering)$p_value, expected)
})

test_that("uneven chances and weights stay within a factor of 1.5 of the exact tail", {
  withr::local_seed(1)
  cases <- list(
    list(z = plogis(rnorm(300) - 4), w = rep(1, 300)), list(z = runif(60), w = rep(1, 60)),
    list(z = plogis(rnorm(2000) - 3), w = sample(5, 2000, TRUE)),
    list(z = rep(0.01, 500), w = sample(100, 500, TRUE))
  )
  for (case in cases) {
    law <- convolved(case$w, case$z)
    exact <- pmin(1, 2 * cumsum(law), 2 * rev(cumsum(rev(law))))
    n <- length(case$z)
    # Group k has events in the first k - 1 rows.
    totals <- c(0, cumsum(case$w))
    counts <- which(exact[totals + 1] >= 1e-6) - 1
    rows <- data.frame(case, k = rep(counts, each = n))
    rows$y <- as.double(seq_len(n) <= rows$k)
    p <- bias_table(backtest(rows, y, z, target_probability(), weights = w, by = k))$p_value
    expect_lt(min(p), 1e-5)
    expect_lt(max(abs(log(p / exact[totals[counts + 1] + 1]))), log(1.5))
  }
})

test_that("copies of a row in its cluster add no evidence", {
  once <- withr::with_seed(1, data.frame(y = rbinom(400, 1, 0.08), z = 0.05, id = 1:400))
  test <- function(rows, ...) bias_table(backtest(rows, y, z, target_probability(), ...))$p_value
  copies <- once[rep(1:400, 10), ]
  expect_lt(test(copies), 1e-8)
  expect_equal(test(copies, dependence = dep_cluster(id)), test(once), tolerance = 0.5)
})

test_that("an event that the model called impossible refutes it", {
  table <- bias_table(backtest_of(c(1, double(99)), 0, target_probability()))
  expect_lt(table$p_value, 1e-20)
  expect_equal(-c(table$upper, table$lower), binom.test(1, 100)$conf.int[1:2])
  mixed <- backtest_of(rep(1:0, c(5, 97)), rep(c(0, 0.5), c(100, 2)), target_probability())
  table <- bias_table(mixed)
  expect_lt(table$p_value, 1e-20)
  expect_identical(order(c(table$lower, table$bias, table$upper, 0)), 1:4)
})
