test_that("with equal weights the classical test is the paired t test", {
  rows <- sample_rows(n = 40)
  for (alternative in c("two.sided", "less", "greater")) {
    bt <- backtest(rows, y, c(a, b), inference = "classical")
    ours <- dm_test(bt, alternative = alternative, conf_level = 0.9)
    theirs <- t.test(
      (rows$y - rows$b)^2, (rows$y - rows$a)^2, alternative, paired = TRUE, conf.level = 0.9
    )
    expect_relative(
      unname(unlist(ours[c("difference", "se", "statistic", "df", "p_value", "lower", "upper")])),
      unname(
        unlist(theirs[c("estimate", "stderr", "statistic", "parameter", "p.value", "conf.int")])
      ),
      1e-10
    )
  }
})

test_that("pairs are ordered, and adjusted within each group and score", {
  rows <- transform(sample_rows(), c = (a + b) / 2)
  bt <- backtest(rows, y, c(c, a, b), by = g)
  tests <- quietly(dm_test(bt, list(score_gamma(), score_poisson())))
  family <- tests[tests$g == "b" & tests$scoring == "Poisson deviance", ]
  expect_identical(paste(family$model, family$reference), c("a c", "b c", "b a"))
  expect_equal(family$p_adjusted, p.adjust(family$p_value, "holm"))
  against <- quietly(dm_test(bt, score_poisson(), reference = "b", adjust = "none"))
  expect_equal(against$difference[3:4], -family$difference[2:3])
  expect_identical(against$p_adjusted, against$p_value)
  expect_refusal(dm_test(backtest(rows, y, a)), "two models")
})

test_that("no variance gives a p-value of 1 or 0, and one row none", {
  rows <- data.frame(y = 0, a = rep(0.1, 700), b = 0.3, w = 1:700)
  tests <- dm_test(backtest(rows, y, c(a = a, twin = a, b), weights = w), reference = "a")
  expect_identical(tests$p_value, c(1, 0))
  expect_identical(tests$se, c(0, 0))
  expect_identical(dm_test(backtest(rows[1, ], y, c(a, b)))$p_value, NA_real_)
})
