# Days on which a loss of 2 exceeds a value at risk of 1.
hit_backtest <- function(hits, level = 0.99, ...) {
  backtest_of(2 * hits, 1, target_quantile(level), ...)
}

test_that("250 days have the binomial p-values and the zones of Basel", {
  rows <- data.frame(count = rep(0:12, each = 250), day = 1:250, z = 1)
  bt <- backtest(rows, 2 * (day <= count), z, target_quantile(0.99), by = count)
  result <- exceedance_test(bt)
  expect_identical(
    names(result)[3:8], c("n", "exceedances", "expected", "p_coverage", "p_independence", "zone")
  )
  expect_identical(result$exceedances, 0:12)
  expect_equal(result$expected, rep(2.5, 13))
  tails <- pmin(pbinom(0:12, 250, 0.01), pbinom(-1:11, 250, 0.01, lower.tail = FALSE))
  expect_relative(result$p_coverage, pmin(2 * tails, 1), 1e-9)
  expect_identical(result$zone, rep(c("green", "yellow", "red"), c(5, 5, 3)))
  expect_equal(c(result$lower[[8]], result$upper[[8]]), binom.test(7, 250)$conf.int[1:2])
  bt$inference <- "classical"
  expect_identical(exceedance_test(bt), result)
  expect_identical(exceedance_test(hit_backtest(logical(3)))$zone, "green")
})

test_that("Christoffersen's test is that of a logistic regression on the day before", {
  withr::local_seed(1)
  for (n in c(60, 61, 62, 7e4)) {
    hits <- as.vector(stats::filter(rnorm(n), 1 / sqrt(n), "recursive") > 0.3)
    counts <- table(hits[-n], hits[-1])
    fit <- glm(unclass(counts) ~ c(0, 1), binomial)
    expected <- pchisq(fit$null.deviance - fit$deviance, 1, lower.tail = FALSE)
    expect_equal(exceedance_test(hit_backtest(hits, 0.6))$p_independence, expected)
  }
  expect_identical(exceedance_test(hit_backtest(logical(9)))$p_independence, 1)
})

test_that("the exact test of clustering counts the orders of the exceedances", {
  orders <- utils::combn(9, 4)
  repeats <- colSums(diff(orders) == 1)
  for (at in match(0:3, repeats)) {
    result <- exceedance_test(hit_backtest(1:9 %in% orders[, at], 0.6))
    expect_equal(result$p_clustering, mean(repeats >= repeats[[at]]))
  }
  for (hit in 0:1) expect_identical(exceedance_test(hit_backtest(rep(hit, 5)))$p_clustering, 1)
})

test_that("returns mirror losses, and a tie is no exceedance", {
  y <- rep(c(0, 1, 2, 0, 2), c(40, 5, 3, 50, 2))
  losses <- exceedance_test(backtest_of(y, 1, target_quantile(0.98)))
  expect_identical(losses$exceedances, 5L)
  expect_equal(plain(exceedance_test(backtest_of(-y, -1, target_quantile(0.02)))), plain(losses))
})

test_that("a column of dates orders the rows, and labels the plot", {
  withr::local_seed(1)
  rows <- data.frame(day = as.Date("2020-01-01") + 1:300, y = sort(rnorm(300)), z = 1.5)
  target <- target_quantile(0.95)
  shuffled <- backtest(rows[sample(300), ], y, z, target, dependence = dep_serial(0, day))
  result <- exceedance_test(shuffled)
  expect_equal(plain(result), plain(exceedance_test(backtest(rows, y, z, target))))
  drawing <- autoplot(result)
  expect_equal(drawn(drawing, "Point")$x, as.double(rows$day[rows$y > 1.5]))
  expect_equal(drawn(drawing, "Linerange")$ymax, rows$y)
  expect_draws(drawing)
})

test_that("weights act on the rate and its test, and copies in a cluster count once", {
  hits <- 1:250 %% 36 == 0
  w <- rep(1:5, 50)
  bt <- hit_backtest(hits, w = w)
  result <- exceedance_test(bt)
  expect_equal(c(result$exceedances, result$rate), c(6, ref_mean(hits, w)))
  expect_equal(result$p_coverage, bias_table(bt)$p_value)
  copies <- exceedance_test(hit_backtest(rep(hits, 8), dependence = dep_cluster(rep(1:250, 8))))
  expect_identical(copies$zone, "yellow")
  expect_equal(copies$p_coverage, exceedance_test(hit_backtest(hits))$p_coverage, tolerance = 0.2)
  expect_identical(copies$p_independence, NA_real_)
  expect_draws(autoplot(copies))
})

test_that("a set of quantiles has a row for each level, and a shortfall is drawn", {
  rows <- transform(sample_rows(), low = a - 0.3, high = a + 0.3, es = a + 0.5)
  set <- exceedance_test(backtest(rows, y, list(m = c(low, high)), target_quantiles(c(0.1, 0.9))))
  expect_identical(set$exceedances, with(rows, c(sum(y < low), sum(y > high))))
  expect_length(panels_of(autoplot(set)), 2)
  expect_equal(drawn(autoplot(set, over_time = FALSE), "Point")$x, set$rate)
  target <- target_quantile_es(0.9, "upper")
  pair <- exceedance_test(backtest(rows, y, list(m = c(high, es)), target))
  expect_identical(pair$exceedances, set$exceedances[[2]])
  expect_equal(drawn(autoplot(pair), "Line")$y, c(rows$es, rows$high))
  expect_refusal(exceedance_test(sample_backtest(rows)), "target_quantile\\(0.99\\)")
})

test_that("a long series keeps its extremes, and its result stays small", {
  withr::local_seed(1)
  y <- rnorm(2e5)
  result <- exceedance_test(backtest_of(y, 4, target_quantile(0.9999)))
  path <- about_result(result)$path
  expect_lte(nrow(path), 15000)
  expect_identical(path$.time[path$.exceeded], as.double(which(y > 4)))
  expect_identical(range(path$observed), range(y))
})

test_each_engine("exceedances are those in memory, without their order", function(con) {
  table <- upload(con, portfolio())
  for (pair in each_design(table, "cost", c("smooth", "flat"), target_quantile(0.7))[c(1, 3)]) {
    result <- expect_agreement(pair, exceedance_test, without = c("p_independence", "p_clustering"))
    expect_true(all(is.na(result$p_independence)))
  }
  expect_draws(autoplot(result))
  expect_refusal(autoplot(result, over_time = TRUE), "no order")
})
