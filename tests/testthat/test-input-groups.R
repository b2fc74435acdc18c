test_that("keys of any kind are numbered in sorted order, with missing ones last", {
  withr::local_seed(1)
  codes <- sample(c(-3:40, 900L, NA), 2e5, TRUE)
  keys <- list(
    codes, codes + 0, codes / 4, codes * 1e6, codes + 2^52, codes > 0, .Date(codes + 0),
    factor(codes, rev(unique(codes))), sprintf("%d", codes), c(codes, Inf), c(codes, 0.5),
    c(NA, NA), c(Inf, Inf), c(-1e308, 1e308), c(0, -0), 7
  )
  for (key in keys) {
    expected <- match(key, sort(unique(key), method = "radix", na.last = TRUE))
    expect_identical(sorted_ids(key), expected)
  }
})

test_that("rows are put in the order that order() gives", {
  withr::local_seed(1)
  n <- 5000
  rows <- data.frame(
    y = 1, z = 1, w = stats::rbinom(n, 1, 0.9), g = sample(c(7L, 2L, NA), n, TRUE),
    h = sample(c("b", "a"), n, TRUE), fold = sample(4, n, TRUE), round = sample(3, n, TRUE)
  )
  kept <- function(order) order[rows$w[order] > 0]
  index <- function(...) backtest(rows, y, z, weights = w, ...)$index
  expect_identical(index(by = g), kept(order(rows$g)))
  expect_identical(index(by = c(h, g)), kept(order(rows$h, rows$g)))
  expect_identical(index(by = g, dependence = dep_cluster(fold)), kept(order(rows$g, rows$fold)))
  expect_identical(
    index(by = g, dependence = dep_folds(fold, round)), kept(order(rows$g, rows$round, rows$fold))
  )
})

test_that("text is numbered alike however many strings it has, and in any encoding", {
  withr::local_seed(1)
  many <- sample(c(sprintf("id %d", 1:5000), NA, "NA", ""), 2e4, TRUE)
  expected <- match(many, sort(unique(many), method = "radix", na.last = TRUE))
  expect_identical(sorted_ids(many), expected)

  mixed <- c("z", "\u00e9", iconv("\u00e9", "UTF-8", "latin1"), "z")
  expect_identical(sorted_ids(as_key(mixed, "mixed")), c(1L, 2L, 2L, 1L))
})
