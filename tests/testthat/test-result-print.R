test_that("a narrow console shows whole names and the answer, and lists what gave way", {
  rows <- transform(sample_rows(), payment_method = c("Bank transfer (automatic)", "Mailed check"))
  bias <- bias_table(backtest(rows, y, c(tenure_only = a)), payment_method)
  withr::local_options(width = 80)
  lines <- capture.output(print(bias))
  expect_match(lines[[3]], "model +feature +bin .*bias +p_value$")
  expect_match(lines[[5]], "tenure_only payment_method Bank transfer (automatic)", fixed = TRUE)
  expect_match(toString(lines[-(1:6)]), "contribution")
  expect_lte(max(nchar(lines)), 80)
  expect_no_match(lines[[1]], "row")
  withr::local_options(width = 400)
  header <- capture.output(print(bias))[[3]]
  expect_identical(strsplit(trimws(header), " +")[[1]], names(bias))
})
