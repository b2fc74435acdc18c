# The core's coding of keys and classes, against R's own.

test_that("any numbers are coded in order, with missing ones last", {
  set.seed(1)
  for (n in c(50, 4e4)) {
    x <- sample(c(rnorm(n / 2), NA, Inf, -Inf, 0, -0, 1e300), n, TRUE)
    x[1:2] <- c(NA, Inf)
    expect_identical(sorted_ids(x), match(x, sort(unique(x), na.last = TRUE)))
  }
  expect_identical(sorted_ids(c(NA_real_, NA)), c(1L, 1L))
})

test_that("groups of several columns come in the order of their values", {
  set.seed(2)
  data <- data.frame(
    y = rnorm(3000), z = 0, a = sample(c("b", "a", NA), 3000, TRUE),
    b = sample(c(0.5, -2.5, NA), 3000, TRUE), w = rbinom(3000, 1, 0.9)
  )
  table <- bias_table(backtest(data, y, z, by = c(a, b), weights = w))
  expect_identical(table$a, rep(c("a", "b", NA), each = 3L))
  expect_identical(table$b, rep(c(-2.5, 0.5, NA), 3L))
  kept <- data[data$w > 0, ]
  means <- tapply(-kept$y, paste(kept$a, kept$b), mean)
  expect_equal(table$bias, as.vector(means[paste(table$a, table$b)]))
})

test_that("scattered clusters have the errors of their sums, with rows left out too", {
  set.seed(3)
  data <- data.frame(y = rnorm(5000), a = 0, b = 0.3, id = sample(900, 5000, TRUE) * 7)
  for (w in list(runif(5000), runif(5000) * rbinom(5000, 1, 0.8))) {
    data$w <- w
    gap <- (data$y - 0.3)^2 - data$y^2
    sums <- rowsum((w * (gap - weighted.mean(gap, w)))[w > 0], data$id[w > 0])
    se <- sqrt(sum(sums^2) * length(sums) / (length(sums) - 1)) / sum(w)
    bt <- backtest(data, y, c(a, b), weights = w, dependence = dep_cluster(id))
    expect_equal(dm_test(bt, score_squared_error())$se, se, tolerance = 1e-12)
  }
})

test_that("values are coded through their distinct ones", {
  number <- function(values) match(as.character(values), c("2.5", "1"))
  for (x in list(c(1, 2.5, NA, 7, 1), c("1", "2.5", NA, "7", "1"), factor(c(1, 2.5, NA, 7, 1)))) {
    expect_identical(code_values(x, number), c(2L, 1L, NA, NA, 2L))
  }
})
