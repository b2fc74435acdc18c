stacked_models <- function(name) {
  rows <- sample_rows(n = 30)
  long <- data.frame(y = rows$y, .pred = c(rows$a, rows$b), id = rep(c("glm", "xgb"), each = 30))
  stats::setNames(long, c("y", ".pred", name))
}

test_that("a long table that is taken as wide gets a hint", {
  hint <- function(code) expect_message(code, "backtest_long", class = "calibscore_message")
  hint(bt <- backtest(stacked_models("wflow_id")[-1, ], y, .pred, by = wflow_id))
  expect_refusal(dm_test(bt), "two models or more.*backtest_long")
  hint(backtest(stacked_models("entry"), y, .pred, by = entry))
  expect_refusal(backtest(stacked_models("model"), y, .pred, by = model), "backtest_long")
  expect_silent(backtest(stacked_models("wflow_id"), y, c(.pred, y), by = wflow_id))
  expect_silent(backtest(transform(sample_rows(), half = rep(1:2, 100)), y, a, by = half))
  sorted_folds <- data.frame(y = rep(0:1, each = 40), z = 0.5, fold = 1:2)
  expect_silent(backtest(sorted_folds, y, z, by = fold))
})

rows_with_lost_group <- function() {
  data.frame(
    y = 1:8, a = 2, b = c(1, 1, NA, NA, NA, 1, 1, 1), w = c(1, 1, 1, 1, 1, 1, 0, 0),
    region = rep(c("east", "north", "south", "west"), each = 2)
  )
}

messages_of <- function(code) {
  gsub("\\s+", " ", paste(capture_messages(code), collapse = " "))
}

test_that("a group that loses all its rows is named", {
  rows <- rows_with_lost_group()
  said <- function(...) messages_of(backtest(rows, y, c(a, b), by = region, weights = w, ...))
  expect_match(said(na_rm = TRUE), "left in the group region = north\\. .*\"pairwise\"")
  expect_identical(said(na_rm = "pairwise"), "")
  rows$y[1:2] <- NA
  expect_match(said(na_rm = TRUE), "region = east, or in the group region = north\\.")
  expect_match(said(na_rm = "pairwise"), "left in the group region = east\\. ?$")
  rows$a[3:4] <- NA
  expect_match(said(na_rm = "pairwise"), "region = east, or in the group region = north\\. ?$")
  many <- data.frame(y = c(1, rep(NA, 7)), z = 1, id = 1:8)
  expect_match(
    messages_of(backtest(many, y, z, by = id, na_rm = TRUE)), "id = 6, or in 2 other groups\\."
  )
})

test_that("a column named after the other class gets a warning", {
  warned <- function(name, y, event) {
    rows <- stats::setNames(data.frame(y, 0.5), c("y", name))
    length(with_warnings(backtest(rows, y, c(rf = 2), event = event))$warnings) == 1L
  }
  y <- factor(c("bad", "good"))
  for (name in c(".pred_good", "prob.good", "good", "rf_Good")) expect_true(warned(name, y, "bad"))
  for (name in c(".pred_bad", "goodness", "p")) expect_false(warned(name, y, "bad"))
  expect_true(warned(".pred_good", y[c(1, 1)], "bad"))
  expect_true(warned(".pred_not_bad", c("bad", "not bad"), "bad"))
  expect_false(warned(".pred_not_bad", c("bad", "not bad"), "not bad"))
  expect_true(warned(".pred_0", 0:1, NULL))
  expect_true(warned(".pred_1", 0:1, 0))
  expect_true(warned(".pred_FALSE", c(TRUE, FALSE), NULL))
  expect_false(warned("model_0", 0:1, 1))
  expect_false(warned("model_A", c("A", "B"), "B"))
  expect_warning(
    backtest(data.frame(y, .pred_good = 0.5), y, .pred_good, event = "bad"), "`.pred_good` is",
    class = "calibscore_warning_event"
  )
})

test_each_engine("a lazy table gets the same advice", function(con) {
  table <- upload(con, rows_with_lost_group())
  expect_match(
    messages_of(backtest(table, y, c(a, b), by = region, weights = w, na_rm = TRUE)),
    "left in the group region = north\\. .*\"pairwise\".*in memory"
  )
  table <- upload(con, stacked_models("wflow_id"))
  expect_message(backtest(table, y, .pred, by = wflow_id), "backtest_long")
  table <- upload(con, data.frame(y = c("bad", "good"), .pred_good = 0.5, Over = 1 + 2^-52))
  expect_warning(backtest(table, y, .pred_good, event = "bad"), class = "calibscore_warning_event")
  expect_silent(backtest(table, y, .pred_good, event = "good"))
  expect_refusal(backtest(table, y, Over, event = "good"), "such as 1.0000000000000002.*pmin")
  expect_refusal(backtest(table, 2 * over, Over), "Did you mean `Over`")
  expect_refusal(backtest(table, Over / glm, Over), "column `glm`, which")
  expect_refusal(backtest(table, y, over), "Did you mean `Over`")
})
