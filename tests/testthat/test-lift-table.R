# Each row's slice: tied rows go together to the part that holds the middle of their weight.
ref_slices <- function(x, w, count) {
  middle <- vapply(x, function(at) sum(w[x < at]) + sum(w[x == at]) / 2, 0) / sum(w)
  as.integer(factor(ceiling(round(middle * count, 9))))
}

test_that("each group's bins hold the weighted figures of their rows", {
  rows <- sample_rows(n = 400)
  bt <- sample_backtest(rows, by = "g", inference = "classical")
  for (reference in list(NULL, "b")) {
    table <- subset(lift_table(bt, reference, bins = 5), model == "a")
    for (part in split(rows, rows$g)) {
      x <- if (is.null(reference)) part$a else part$a / part$b
      expected <- t(vapply(unname(split(cbind(part, by = x), ref_slices(x, part$w, 5))), \(bin) {
        observed <- ref_mean(bin$y, bin$w)
        reach <- qt(0.975, nrow(bin) - 1) * ref_se(bin$a - bin$y, bin$w)
        c(
          n = nrow(bin), weight = sum(bin$w), observed = observed,
          predicted = ref_mean(bin$a, bin$w),
          reference_predicted = if (is.null(reference)) NA else ref_mean(bin$b, bin$w),
          lower = observed - reach, upper = observed + reach,
          ratio = sum(bin$w * bin$y) / sum(bin$w * bin$a), bin_from = min(bin$by),
          bin_to = max(bin$by)
        )
      }, double(10)))
      got <- subset(table, g == part$g[[1]])
      expect_identical(got$bin, 1:5)
      expect_equal(as.matrix(plain(got)[colnames(expected)]), expected)
    }
  }
  expect_identical(as.character(unique(lift_table(bt, "b")$model)), "a")
})

test_that("bins are as even as the rows allow, in any order, unit or number of threads", {
  withr::local_seed(1)
  n <- 2e5
  rows <- data.frame(z = rlnorm(n), w = runif(n))
  rows$y <- rpois(n, rows$z)
  table <- lift_table(backtest(rows, y, z, weights = w))
  expect_lt(max(abs(table$weight - sum(rows$w) / 10)), 1)
  withr::local_options(calibscore.threads = 1)
  expect_identical(lift_table(backtest(rows, y, z, weights = w)), table)
  expect_identical(lift_table(backtest(rows[n:1, ], y, z, weights = w / 7))$n, table$n)
  for (size in c(15, 25, 35)) {
    expected <- tabulate(ref_slices(1:size, rep(1, size), 10))
    for (w in c(1, 0.1, 1 / 3)) {
      expect_identical(lift_table(backtest_of(1:size, 1:size, w = rep(w, size)))$n, expected)
    }
  }
})

test_that("whole weights are repeated rows, and tied rows stay together", {
  rows <- transform(sample_rows(), w = rep(1:4, 50))
  columns <- c("bin", "weight", "observed", "predicted", "bin_to")
  expect_equal(
    plain(lift_table(sample_backtest(rows)))[columns],
    plain(lift_table(backtest(rows[rep(1:200, rows$w), ], y, c(a, b))))[columns]
  )
  expect_identical(lift_table(backtest_of(1:100, c(1:9, rep(10, 81), 11:20)))$n, c(9L, 81L, 10L))
  expect_identical(lift_table(backtest_of(1:100, 2))$n, 100L)
  rows$b <- 1.1 * rows$a
  expect_identical(lift_table(sample_backtest(rows), "a")$n, 200L)
})

test_that("intervals honour dependence, and agree with the test", {
  rows <- transform(sample_rows(), id = rep(1:50, 4), fold = rep(1:5, 40))
  for (dependence in list(NULL, dep_cluster("id"), dep_serial(2), dep_folds("fold"))) {
    bt <- sample_backtest(rows, dependence = dependence)
    lift <- lift_table(bt, "b", 4, conf_level = 0.7)
    bias <- bias_table(bt, a / b, bins = 4, conf_level = 0.7, equal = "weight")[1:4, ]
    columns <- c("n", "ratio", "ratio_lower", "ratio_upper", "p_value")
    expect_equal(plain(lift)[columns], plain(bias)[columns])
    expect_identical(lift$p_value < 0.3, lift$predicted < lift$lower | lift$predicted > lift$upper)
  }
})

test_that("a pair of models uses the rows that both have", {
  rows <- transform(sample_rows(), b = replace(b, 1:50, NA))
  bt <- quietly(sample_backtest(rows, na_rm = "pairwise"))
  expect_equal(c(tapply(lift_table(bt)$n, lift_table(bt)$model, sum)), c(a = 200, b = 150))
  expect_equal(plain(lift_table(bt, "b")), plain(lift_table(sample_backtest(rows[-(1:50), ]), "b")))
})

test_that("what has no lift is refused", {
  rows <- sample_rows()
  expect_refusal(lift_table(sample_backtest(rows, target_median())), "not available.*bias_table")
  expect_refusal(lift_table(sample_backtest(rows), "c"), "`reference` must be")
  expect_refusal(lift_table(sample_backtest(rows), bins = 0), "`bins` must be")
  expect_refusal(lift_table(backtest(rows, y, a), "a"), "two models")
  rows$b[[7]] <- 0
  expect_refusal(lift_table(sample_backtest(rows), "b"), "positive predictions.*row 7")
  expect_s3_class(lift_table(sample_backtest(rows), "a"), "calibscore_lift")
})

test_that("bias_table() cuts bins of equal weight, and gives a heavy value its own", {
  rows <- transform(sample_rows(), x = replace(x, 1:5, c(NA, NaN, -NaN, NA, NA)))
  table <- bias_table(backtest(rows, y, a, weights = w), x, bins = 6, equal = "weight")
  expect_identical(table$n, c(tabulate(ref_slices(rows$x[-(1:5)], rows$w[-(1:5)], 6)), 5L))
  rows$level <- c(rep(50, 120), 51:130)
  table <- bias_table(backtest(rows, y, a), level, bins = 5, equal = "weight")
  expect_identical(table$bin_label, c("50", "51 to 90", "91 to 130"))
  expect_identical(table$bin, c("[50, 50]", "(50, 90]", "(90, 130]"))
  expect_refusal(bias_table(backtest(rows, y, a), x, equal = "width"), "`equal` must be")
})

test_each_engine("a database gives the same bins of equal weight", function(con) {
  rows <- transform(sample_rows(n = 300), id = rep(1:100, 3), fold = rep(1:3, 100))
  rows <- transform(rows, x = replace(x, 1:5, NA), g = replace(g, 1:60, c(NA, "it's")))
  table <- upload(con, rows)
  for (dependence in list(NULL, dep_cluster("id"), dep_folds("fold"))) {
    by <- if (!is.null(dependence)) "g"
    pair <- both_backtests(
      table, "y", c("a", "b"),
      weights = "w", by = tidyselect::all_of(by), dependence = dependence
    )
    expect_agreement(pair, lift_table, if (is.null(by)) "b", 3)
  }
  expect_agreement(pair, bias_table, c("x", "id"), bins = 4, equal = "weight")
  # Without weights, the cuts fall exactly between two rows.
  even <- upload(con, transform(sample_rows(n = 500), a = exp(x)))
  expect_agreement(both_backtests(even, "y", c("a", "b")), lift_table)
  expect_refusal(lift_table(pair$lazy, bins = 1000), "limited to 2,048")
})

test_that("the charts show the table's values, with the observed ones in the legend", {
  bt <- sample_backtest(sample_rows())
  table <- lift_table(bt, bins = 4)
  drawing <- autoplot(table)
  expect_draws(drawing)
  expect_identical(panels_of(drawing), c("a", "b"))
  expect_equal(drawn(drawing, "Point")$y, c(table$observed, table$predicted))
  expect_equal(drawn(drawing, "Linerange")$ymin, table$lower)

  table <- lift_table(bt, "b", bins = 4)
  drawing <- autoplot(table)
  expect_true(all(c("Observed", "a", "b") %in% texts_of(drawing)))
  points <- drawn(drawing, "Point")
  expect_equal(points$y, c(table$observed, table$predicted, table$reference_predicted))
  expect_identical(points$colour[c(5, 9)], model_palette[1:2])
  expect_match(axis_labels(drawing, "x")[[1]], sprintf("^%.2f to ", table$bin_from[[1]]))
  expect_draws(autoplot(lift_table(sample_backtest(sample_rows(), by = "g"), "a")[c(12, 1), ]))
})
