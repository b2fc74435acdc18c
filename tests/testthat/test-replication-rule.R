# Apart from the last test's, the figures here are made up.

test_that("a figure's precision is its last digit's, and a zero's the finest of its quantity", {
  code <- replication_code()
  places <- code$last_place(c("-24", "0.250", "-1.234e+5", "7.5e-3", "0"))
  expect_equal(log10(places), c(0, -3, 2, -4, -4))
})

test_that("a value matches if it rounds to the printed figure or lies within 1% of it", {
  code <- replication_code()
  ours <- c(12.4, 12.6, -12, 504, 506, 0.4, 0.6)
  verdict <- code$judge_figures(ours, rep(c("12", "500", "0"), c(3, 2, 2)), 1)
  expect_identical(
    as.character(verdict),
    c("rounds to it", "miss", "miss", "within 1%", "miss", "rounds to it", "miss")
  )
})

test_that("our values are written as the printed ones are", {
  code <- replication_code()
  both <- data.frame(
    ours = c(-1e-9, 0.6, 0.25049, -123456, 0.0075), place = c(1, 1, 1e-3, 100, 1e-4),
    printed = c("0", "0", "0.250", "-1.234e+5", "7.1e-3")
  )
  expect_identical(code$format_ours(both), c("0", "1", "0.250", "-1.235e5", "7.5e-3"))
})

test_that("a miss without a known cause says so, and a figure without a value is an error", {
  code <- replication_code()
  rows <- data.frame(y = rep(0:1, 20), trivial = 0.4, set = "test")
  bt <- backtest(rows, y, trivial, target_probability(), by = set, inference = "classical")
  printed <- data.frame(
    study = "churn", model = "trivial", set = "test", quantity = c("bias", "auc"),
    printed = c("-0.100", "0.600")
  )
  expect_identical(code$compare_study("churn", bt, printed)$reason, c(NA, "unexplained"))
  printed$set <- "train"
  expect_error(code$compare_study("churn", bt, printed), "No value for trivial train bias")
})

test_that("robust p-values are not set beside the paper's", {
  bt <- backtest(data.frame(y = rep(0:1, 20), trivial = 0.4), y, trivial, target_probability())
  expect_error(replication_code()$study_figures("churn", bt), "need classical inference")
})

test_that("random numbers account for a miss only if other seeds come near the printed figure", {
  code <- replication_code()
  both <- data.frame(
    study = "churn", boosted = TRUE, verdict = "miss", printed = c("4", "6", "1e-7", "3"),
    quantity = c("bias", "bias", "p_value", "bias")
  )
  others <- list(c(1, 1, 1e-10, 2), c(2, 2, 1e-9, 2), c(3, 3, 1e-8, 2))
  both$seed_distance <- code$seed_distance(both, others)
  expect_equal(both$seed_distance, c(2, 4, 2, NA))
  expect_identical(code$miss_reason(both, TRUE), rep(c("random numbers", "unexplained"), 2))
})

test_that("each of the paper's 184 figures is listed once, as a number", {
  code <- replication_code()
  printed <- code$read_printed(code$root)
  expect_identical(nrow(unique(printed[c("study", "model", "set", "quantity")])), 184L)
  expect_identical(sum(is.finite(as.double(printed$printed))), nrow(printed))
})
