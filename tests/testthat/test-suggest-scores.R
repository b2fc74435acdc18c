test_that("cv is that of the difference of the two best models", {
  rows <- transform(sample_rows(), poor = 5)
  table <- suggest_scores(backtest(rows, y, c(a, poor, b), by = g))
  own <- rows[rows$g == "b", ]
  gap <- Gamma()$dev.resids(own$y, own$a, 1) - Gamma()$dev.resids(own$y, own$b, 1)
  expect_equal(
    table$cv[table$g == "b" & table$scoring == "Gamma deviance"], sd(gap) / abs(mean(gap))
  )
  expect_identical(table$degree[1:5], c(2, 1, 0.5, 0, -1))
  expect_identical(names(table), c("g", "scoring", "usable", "reason", "degree", "cv"))
  expect_identical(
    grepl("No other score", table$reason), table$cv == ave(table$cv, table$g, FUN = min)
  )
})

test_that("a score that the data rule out says why", {
  table <- suggest_scores(backtest_of(c(0, 2, 3), c(1, 2, 2)))
  expect_identical(table$usable, c(TRUE, TRUE, TRUE, FALSE, FALSE))
  expect_match(table$reason[4], "needs positive observations.*`y` is 0 in 1 row")
  expect_identical(table$cv, rep(NA_real_, 5))
  table <- suggest_scores(backtest_of(c(TRUE, FALSE), c(0, 0.5)))
  expect_identical(table$usable, c(FALSE, TRUE))
  expect_match(table$reason[1], "infinite")
})

test_that("every kind of target gets suggestions", {
  rows <- sample_rows()
  for (target in list(target_median(), target_expectile(0.2), target_beta_median(1))) {
    bt <- backtest(rows, y, c(a, b), target)
    score <- resolve_scores(bt, NULL)[[1]]
    gap <- score(rows$y, rows$a) - score(rows$y, rows$b)
    expect_equal(suggest_scores(bt)$cv[[1]], sd(gap) / abs(mean(gap)))
  }
  expect_identical(
    suggest_scores(backtest_of(c("a", "b"), "a", target_mode()))$usable, c(TRUE, FALSE)
  )
})
