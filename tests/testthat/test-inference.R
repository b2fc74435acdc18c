# Laws that robust tests of every target obey.

skewed_rows <- function(n = 600, seed = 1) {
  withr::local_seed(seed)
  rows <- data.frame(x = rnorm(n), w = runif(n, 0.1, 1), f = sample(letters[1:6], n, TRUE))
  rows$id <- sample(n / 4, n, TRUE)
  rows$a <- exp(rows$x / 2) / 4
  rows$b <- 1.2 * rows$a^0.9
  rows$y <- rpois(n, rows$w * rows$a) * rlnorm(n, -0.5) / rows$w
  rows
}

test_that("an interval reaches 0 exactly at the level of its p-value", {
  rows <- skewed_rows()
  events <- transform(rows, y = y > 0, a = a / (1 + a), b = b / (1 + b))
  for (dependence in list(NULL, dep_cluster(id), dep_serial(), dep_folds(id %% 5))) {
    backtests <- list(
      sample_backtest(rows, dependence = dependence),
      sample_backtest(rows, target_expectile(0.8), dependence = dependence),
      sample_backtest(rows, target_quantile(0.9), dependence = dependence),
      sample_backtest(events, dependence = dependence)
    )
    verbs <- list(\(...) bias_table(feature = f, ...), calibration_moments, dm_test)
    for (bt in backtests) {
      for (verb in verbs) {
        p <- verb(bt = bt)$p_value
        at <- which.min(p)
        if (p[[at]] == 1) next
        result <- verb(bt = bt, conf_level = 1 - p[[at]])[at, ]
        expect_lt(min(abs(c(result$lower, result$upper))) / (result$upper - result$lower), 1e-6)
      }
    }
  }
})

test_that("a one-sided test is half of the two-sided one, with one limit", {
  bt <- sample_backtest(skewed_rows())
  both <- dm_test(bt, conf_level = 0.9)
  less <- dm_test(bt, alternative = "less")
  greater <- dm_test(bt, alternative = "greater")
  expect_equal(both$p_value, 2 * min(less$p_value, greater$p_value))
  expect_equal(c(less$lower, greater$lower, less$upper), c(-Inf, both$lower, both$upper))
})

test_that("the outcome's unit and sign change no verdict", {
  rows <- skewed_rows()
  tests <- function(factor, rows) {
    rows[c("y", "a", "b")] <- rows[c("y", "a", "b")] * factor
    bt <- sample_backtest(rows)
    c(bias_table(bt, f)$p_value, calibration_test(bt)$p_value, autocalibration_test(bt)$p_value)
  }
  for (factor in c(1e-100, 7, 1e100)) expect_equal(tests(factor, rows), tests(1, rows))
  rows[c("y", "a", "b")] <- rows[c("y", "a", "b")] - 1
  expect_equal(tests(-1, rows)[1:14], tests(1, rows)[1:14])
})

test_that("where the t test is valid, the robust test is close to it", {
  rows <- withr::with_seed(1, data.frame(y = rnorm(2e4), a = rnorm(2e4) / 50, w = 1))
  rows <- transform(rows, b = rev(a), f = gl(4, 5e3))
  for (verb in list(dm_test, calibration_moments, \(bt) bias_table(bt, f))) {
    robust <- verb(sample_backtest(rows))
    classical <- verb(sample_backtest(rows, inference = "classical"))
    expect_lt(max(abs(robust$p_value - classical$p_value)), 0.02)
    expect_lt(max(abs(robust$lower - classical$lower) / robust$se), 0.05)
  }
})

test_that("the long side of a count is the Poisson's, and the short side Hall's", {
  for (count in c(5, 40)) {
    side <- jump_side(1.5 * count, sqrt(count), 1, 1, Inf, 0.025)
    expect_equal(count + side$reach, poisson.test(count)$conf.int[[2]], tolerance = 2e-3)
    expect_equal(qnorm(side$p), qnorm(ppois(count, 2.5 * count)), tolerance = 0.01)
  }
  t <- c(-1, 0.5, 3)
  hall <- t + 0.2 * t^2 / 3 + 0.2^2 * t^3 / 27 + 0.2 / 6
  expect_equal(short_side(2 * t, 2, 0.2, Inf, 0.025)$p, pnorm(-hall))
})

test_that("a result names its method, and the groups that few outcomes decide", {
  y <- c(rep_len(1:4, 400), 1e4, rep_len(1:4, 399), rep_len(c(3, double(99)), 400))
  bt <- backtest(data.frame(y, a = 2, b = 3, g = rep(1:3, each = 400)), y, c(a, b), by = g)
  header <- function(result) paste(tbl_sum(result), collapse = " ")
  for (verb in list(bias_table, calibration_moments, calibration_test, autocalibration_test)) {
    expect_match(header(verb(bt)), "robust A few rare outcomes decide these figures in")
    expect_match(header(verb(bt)), "2 groups (g: 2; g: 3)", fixed = TRUE)
  }
  expect_match(header(dm_test(bt)), "2 groups (g: 2; g: 3)", fixed = TRUE)
  expect_no_match(header(bias_table(bt)["bias"]), "robust|rare")
  calm <- sample_backtest(sample_rows(n = 2000), inference = "classical")
  expect_match(header(bias_table(calm)), "mean of y classical$")
})

test_that("classical tests of very rare outcomes are made from 50 on", {
  test <- function(events) {
    bias_table(backtest_of(rep(c(1, 0), c(events, 1e5)), 5e-4, inference = "classical"))
  }
  expect_warning(few <- test(49), class = "calibscore_warning_sparse")
  expect_identical(few$p_value, NA_real_)
  expect_gt(test(50)$p_value, 0.9)
})

test_that("every bin of two rows or more has a finite interval around its bias", {
  rows <- skewed_rows(400)
  rows$small <- factor(rep(1:200, 2))
  rows$g <- ifelse(rows$y == 0 & rows$x > 1, "no claims", "claims")
  for (dependence in list(NULL, dep_cluster(small), dep_serial(), dep_folds(id %% 3))) {
    bt <- sample_backtest(rows, by = g, dependence = dependence)
    table <- bias_table(bt, small, max_levels = 200)
    table <- table[table$n > 1, ]
    expect_gt(nrow(table), 200)
    expect_identical(unique(is.finite(table$p_value + table$lower + table$upper)), TRUE)
    expect_identical(unique(table$lower < table$bias & table$bias < table$upper), TRUE)
  }
})

test_that("outcomes that are all 0 leave a mean without a bound", {
  table <- bias_table(backtest_of(double(500), 100))
  expect_identical(c(table$p_value, table$lower), c(1, -Inf))
  expect_match(toString(tbl_sum(table)), "no test can keep its level")
})

test_that("a bin that lacks its claims is judged by the others' claims", {
  # Each claim is 100, so a bin's claims are a Poisson count. One bin has none, of 4 expected.
  rows <- data.frame(y = c(double(400), rep(c(100, double(99)), 100)), z = 1)
  rows$f <- rep(1:26, each = 400)
  table <- bias_table(backtest(rows, y, z), f, bins = 26)
  expect_equal(table$p_value[[1]], 2 * dpois(0, 4), tolerance = 0.2)
  expect_identical(table$se[[1]], 0)
})

test_that("the test of auto-calibration has power at the ends", {
  withr::local_seed(1)
  z <- rnorm(20000)
  y <- z + rnorm(20000) + 0.35 * (z > quantile(z, 0.99))
  expect_gt(autocalibration_test(backtest_of(y, z, inference = "classical"))$p_value, 0.1)
  expect_lt(autocalibration_test(backtest_of(y, z))$p_value, 0.01)
})

test_that("a quantile that has never been exceeded does not win by that", {
  test <- function(n) {
    rows <- data.frame(y = double(n), bold = 1, safe = 2)
    dm_test(backtest(rows, y, c(bold, safe), target_quantile(0.99)))$p_value
  }
  expect_equal(test(200), 2 * dbinom(0, 200, 0.01), tolerance = 0.02)
  expect_lt(test(2000), 1e-6)
})

test_that("a Murphy interval allows for events that the rows between two models lack", {
  rows <- data.frame(y = c(double(30), rep(0:1, 500)), a = 0.5, b = 0.5)
  rows$b[1:30] <- 0.01
  limits <- function(...) murphy_curve(backtest(rows, y, c(a, b), ...), 0.02, reference = "a")
  expect_lt(limits(inference = "classical")$upper, 0)
  # Thirty rows without an event leave chances up to the binomial's limit.
  exact <- 30 * (binom.test(0, 30)$conf.int[[2]] - 0.02) / 2 / 1030
  expect_equal(limits()$upper, exact, tolerance = 0.1)
})
