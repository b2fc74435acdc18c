test_that("a line predicts as glm() does, in each group and under each link", {
  for (link in names(links)) {
    rows <- link_rows(link)
    fit <- recalibrate(sample_backtest(rows, by = "g"), "glm")
    own <- rows[rows$g == "b", ]
    expected <- ref_lines(own, "a", link)$slope
    expect_equal(unlist(coef(fit)[3, c("intercept", "slope")]), coef(expected), ignore_attr = TRUE)
    expect_equal(predict(fit, rows)$a[rows$g == "b"], unname(fitted(expected)))
    expect_output(print(fit), paste("glm with the", link, "link"))
    expect_draws(autoplot(fit))
  }
})

test_that("a recalibrated model has an intercept of 0 and a slope of 1 on its own rows", {
  rows <- link_rows("logit")
  rows$a <- predict(recalibrate(sample_backtest(rows), "glm"), rows)$a
  expect_equal(calibration_summary(sample_backtest(rows))$estimate[1:3], c(1, 0, 1))
})

test_that("certain and missing predictions stay so, and impossible ones are refused", {
  fit <- recalibrate(backtest(link_rows("logit"), y, a), "glm")
  expect_identical(predict(fit, data.frame(a = c(0, NA, 1)))$a, c(0, NA, 1))
  expect_refusal(predict(fit, data.frame(a = 1.5)), "logit link needs predictions")
})

test_that("a line that does not exist is an error that says why", {
  z <- 1:4 / 5
  expect_refusal(recalibrate(backtest_of(c(0, 0, 1, 1), z), "glm"), "separate")
  expect_refusal(recalibrate(backtest_of(c(1, 0, 1, 0), z - 0.2), "glm"), "exactly 0 or 1")
  expect_warning(recalibrate(backtest_of(c(1, 0, 1, 0), z), "glm"), "slope for `z` is not positive")
  expect_refusal(recalibrate(backtest_of(z, z, target_median()), "glm"), "not available")
  expect_refusal(recalibrate(backtest_of(z, z), link = "log"), "applies to")
})
