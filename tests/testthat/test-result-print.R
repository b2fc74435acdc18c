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

test_that("an interval is shown whole or not at all", {
  bias <- bias_table(backtest(sample_rows(), y, a, target_quantile(0.9)))
  ends <- vapply(seq(50, 130, 4), function(width) {
    withr::local_options(width = width)
    header <- strsplit(format(bias)[[3]], " +")[[1]]
    sum(c("lower", "upper") %in% header)
  }, 0)
  expect_setequal(ends, c(0, 2))
})

test_that("long rules stand whole under their figures", {
  rows <- withr::with_seed(1, data.frame(
    age_of_the_youngest_driver = sample(18:80, 8000, TRUE), z = 0,
    region_of_residence = sample(c("Capital", "Coast", "Hills", "Port"), 8000, TRUE),
    y = rnorm(8000)
  ))
  inside <- rows[[1]] < 40 & rows$region_of_residence %in% c("Capital", "Port")
  rows$y <- rows$y + 2 * inside
  segments <- find_segments(backtest(rows, y, z), c(1, 3))
  lines <- capture.output(print(segments, width = 80))
  expect_match(lines, "model .* estimate .* p_adjusted", all = FALSE)
  listed <- sub("^1 ", "", lines[match("# Rules, by row:", lines) + 1L])
  expect_identical(eval(str2lang(listed), rows), inside)
  many <- capture.output(print(segments[rep(1, 30), ], width = 80, n = 4))
  expect_identical(length(many) - match("# Rules, by row:", many), 4L)
})
