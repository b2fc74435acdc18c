test_that("a clear winner is named, and a perfect model is not accused", {
  rows <- transform(known_rows(), poor = truth * exp(noise - 0.5))
  text <- findings_of(backtest(rows, y, c(poor, truth)), c(f, x), score_gamma())
  best <- signif(mean(score_gamma()(rows$y, rows$truth)), 4)
  expect_match(text, paste0("^'truth' has the lowest mean Gamma deviance, ", best))
  expect_match(text, "lead of 'truth' over 'poor' \\(adjusted p < 0.0001\\) is more than noise")
  expect_match(text, "No model scores lower than 'truth' under Squared error, Poisson")
  expect_match(text, "No bias of 'truth' was detected in 25 tests")
  expect_match(text, "'poor' is miscalibrated.*not auto-calibrated")
})

test_that("identical models share the lead, and equally good ones differ by noise", {
  rows <- transform(known_rows(), twin = truth)
  text <- findings_of(backtest(rows, y, c(truth, twin)))
  expect_match(text, "'truth' and 'twin' share the lowest")
  expect_match(text, "No consistent score can tell 'truth' from 'twin'")
  expect_false(grepl("noise", text))
  rows <- transform(rows, a = truth * (0.9 + noise / 5), b = truth * (0.9 + rev(noise) / 5))
  text <- findings_of(backtest(rows, y, c(a, b)))
  expect_match(text, "could be noise")
  expect_false(grepl("more than noise", text))
})

test_that("scores that disagree, and curves that cross or don't, are reported", {
  rows <- transform(
    known_rows(),
    tops = truth * ifelse(x < 0, 1.6, 1), bottoms = truth * ifelse(x > 1, 1.5, 1), twice = 2 * y
  )
  text <- findings_of(backtest(rows, y, c(bottoms, tops)))
  expect_match(text, "^'tops' has the lowest mean Squared error")
  expect_match(text, "Under Gamma deviance, 'bottoms' scores lower than 'tops', by more than noise")
  expect_match(text, "curve of 'tops' crosses that of 'bottoms'")
  text <- findings_of(backtest(transform(rows, near = 1.1 * y), y, c(twice, near)))
  expect_match(text, "'near' is at least as good as 'twice' under every consistent score")
})

test_that("a planted bias is found where it is, in its direction, for every kind of V", {
  rows <- known_rows()
  low <- ifelse(rows$f == "v", 0.8, 1)
  rows <- transform(rows, z = truth * low, q = truth * qgamma(0.9, 8, 8) * low)
  text <- findings_of(backtest(rows, y, z), f)
  expect_match(text, "where 'f' is 'v': there it predicts too low")
  expect_match(text, paste("against", signif(mean(rows$y[rows$f == "v"]), 4), "observed"))
  covered <- signif(100 * mean((rows$y <= rows$q)[rows$f == "v"]), 4)
  text <- findings_of(backtest(rows, y, q, target_quantile(0.9)), f)
  expect_match(text, paste0("'v': there it predicts too low, with ", covered, "% .* of 90%"))
  expect_match(findings_of(backtest(rows, y, z, target_expectile(0.1))), "predicts too high")
  rows$range <- outer(rows$truth, qgamma(c(0.2, 0.8), 8, 8))
  text <- findings_of(backtest(rows, y, range, target_interval(0.9)))
  expect_match(text, "intervals cover [56][0-9.]+% of the outcomes instead of 90%")
})

test_that("groups get their own findings, and of many, the biased ones are shown", {
  rows <- transform(known_rows(6000), id = rep(1:20, 300))
  rows$z <- rows$truth * ifelse(rows$id == 19, 0.6, 1)
  findings <- report_findings(study_of(backtest(rows, y, z, by = id)))
  accused <- vapply(findings, function(x) any(grepl("is miscalibrated", unlist(x))), TRUE)
  expect_identical(names(which(accused)), "id: 19")
  expect_length(grep("^id", names(findings)), 12)
  expect_match(toString(findings[["All groups"]]), "in 1 group.*All 20 groups were tested")
})

test_that("tests that could not be made are owned up to", {
  rows <- data.frame(y = c(TRUE, FALSE, TRUE), sure = 0, a = 0.6, b = 0.2)
  text <- findings_of(backtest(rows[1, ], y, c(sure, a, b)))
  expect_match(text, "lead of 'a' over 'b' could not be tested")
  expect_match(text, "not finite for 'sure'")
  expect_match(text, "support no test of the calibration of 'a'")
  expect_false(grepl("has the lowest|has a mean", findings_of(backtest(rows, y, sure))))
  rows <- transform(known_rows(), f = replace(f, 1:5, "rare"), also = y)
  text <- findings_of(backtest(rows, y, truth), c(f, y))
  expect_match(text, "could not support 1 further test")
  expect_match(text, "Bias by 'y' was not checked")
})
