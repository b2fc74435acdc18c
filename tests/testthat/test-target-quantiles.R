plain_wis <- function(y, z, levels) {
  2 * rowMeans(sweep(z >= y, 2, levels) * (z - y))
}

test_that("the WIS is twice the mean pinball loss, on every kernel and for one row", {
  rows <- quantile_rows(700)
  expected <- plain_wis(rows$y, rows$b, five_levels)
  for_each_kernel(function() expect_relative(score_wis(five_levels)(rows$y, rows$b), expected))
  expect_equal(
    rank_models(quantile_backtest(rows, weights = w))$score[[2]], weighted.mean(expected, rows$w)
  )
  expect_equal(score_wis(c(0.1, 0.9))(3, cbind(q0.9 = 2, q0.1 = 1)), 0.2 + 0.9)
  expect_equal(mean_score(1:3, c(2, 2, 5), score_wis(0.5)), 1)
})

test_that("the WIS of many levels approaches the CRPS", {
  levels <- 1:999 / 1000
  expect_equal(
    score_wis(levels)(0.7, rbind(qnorm(levels))), score_crps("norm")(0.7, cbind(mean = 0, sd = 1)),
    tolerance = 2e-3
  )
})

test_that("selections, data frames and named columns give what a matrix gives", {
  rows <- quantile_rows()
  expected <- rank_models(quantile_backtest(rows))
  models <- rlang::exprs(a = starts_with("a_"), b = b_1:b_5)
  listed <- backtest(spread_out(rows), y, list(!!!models), target_quantiles(five_levels))
  expect_identical(rank_models(listed), expected)
  for (names in list(paste0("q", five_levels), paste0(100 * five_levels, "%"))) {
    named <- rows
    named$a <- rev(stats::setNames(as.data.frame(rows$a), names))
    expect_identical(rank_models(quantile_backtest(named)), expected)
  }
})

test_that("hardhat's quantile predictions go in as they are, and imply the target", {
  skip_if_not_installed("hardhat", "1.4.1")
  rows <- quantile_rows()
  held <- tibble::tibble(
    y = rows$y, a = hardhat::quantile_pred(rows$a, five_levels),
    b = hardhat::quantile_pred(rows$b, five_levels)
  )
  expect_identical(rank_models(backtest(held, y, c(a, b))), rank_models(quantile_backtest(rows)))
  expect_equal(
    rank_models(backtest(held, y, a, target_median()))$score, mean(abs(rows$y - rows$a[, 3])) / 2
  )
  expect_refusal(backtest(held, y, a, target_quantiles(c(0.1, 0.5))), "`a` lacks the level 0.1")
  expect_refusal(backtest(held, y, a, target_mean()), "target_quantiles")
})

test_that("the intervals of predict.lm() are read by their names", {
  rows <- quantile_rows()
  rows$z <- predict(lm(y ~ x, rows), rows, interval = "prediction", level = 0.8)
  levels <- c(0.1, 0.5, 0.9)
  expect_equal(
    rank_models(backtest(rows, y, z, target_quantiles(levels)))$score,
    mean(plain_wis(rows$y, rows$z[, c("lwr", "fit", "upr")], levels))
  )
  expect_equal(
    bias_table(backtest(rows, y, z, target_interval(0.8)))$observed,
    mean(rows$z[, "lwr"] <= rows$y & rows$y <= rows$z[, "upr"])
  )
})

test_that("bad levels and missing ones are refused", {
  rows <- quantile_rows()
  expect_refusal(target_quantiles(c(0.5, 0.1)), "must ascend")
  expect_refusal(target_quantiles(c(10, 50)), "between 0 and 1")
  expect_refusal(quantile_backtest(rows, levels = c(0.1, 0.9)), "`a` has 5 columns")
  expect_refusal(rank_models(quantile_backtest(rows), score_wis(1:5 / 6)), "not consistent")
  expect_refusal(backtest(rows, y, list(a, b)), "a name of its own")
  rows$b[c(7, 9), 2] <- NA
  expect_refusal(quantile_backtest(rows), "`b` is missing .* in 2 rows, first in row 7")
  expect_identical(rank_models(quantile_backtest(rows, na_rm = "pairwise"))$n, c(300L, 298L))
  colnames(rows$a) <- paste0("q", c(0.05, 0.2, 0.5, 0.75, 0.95))
  expect_refusal(quantile_backtest(rows), "`a` lacks the level 0.25")
})

test_that("crossed quantiles and intervals are scored as given, with one warning", {
  rows <- quantile_rows()
  rows$a[4, ] <- rev(rows$a[4, ])
  rows$b[5:6, ] <- rows$b[5:6, 5:1]
  made <- with_warnings(quantile_backtest(rows))
  expect_length(made$warnings, 1)
  expect_match(gsub("\\s+", " ", made$warnings), "`a` in 1 row, first in row 4; `b` in 2 rows")
  ranking <- expect_silent(rank_models(made$value))
  expect_equal(ranking$score[[1]], mean(plain_wis(rows$y, rows$a, five_levels)))

  ends <- rows$a[, c(1, 5)]
  expect_warning(
    bt <- backtest_of(rows$y, ends, target_interval(0.9)), class = "calibscore_warning_crossed"
  )
  expect_equal(summary(bt)$score, mean(plain_wis(rows$y, ends, c(0.05, 0.95))))
})

test_that("each level is checked as that quantile alone would be", {
  rows <- quantile_rows()
  bt <- quantile_backtest(rows, weights = w, by = g)
  alone <- transform(rows, a = a[, 2], b = b[, 2])
  alone <- sample_backtest(alone, target_quantile(0.25), by = "g")
  for (verb in verbs_by_component) {
    expect_equal(component_rows(quietly(verb(bt)), "0.25"), plain(quietly(verb(alone))))
  }
})

test_that("the decomposition of the WIS adds up those of the levels", {
  rows <- quantile_rows()
  each <- lapply(1:5, function(j) {
    alone <- transform(rows, a = a[, j], b = b[, j])
    plain(decompose_score(sample_backtest(alone, target_quantile(five_levels[[j]]), by = "g")))[4:7]
  })
  bt <- quantile_backtest(rows, weights = w, by = g)
  parts <- decompose_score(bt)
  expect_equal(plain(parts)[4:7], Reduce(`+`, each) * 2 / 5)
  expect_equal(plain(parts)[1:4], plain(quietly(rank_models(bt)))[1:4])
})
