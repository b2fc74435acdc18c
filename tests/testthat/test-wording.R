# Snapshots of what users read. They hold only the package's own words, as testthat's way of showing
# a condition and a tibble's footer differ between versions.

claims <- function() {
  data.frame(
    cost = c(120, 0, 310, 95, 480, 150, 220, 60), glm = c(140, 80, 250, 110, 390, 170, 180, 90),
    xgb = c(100, 40, 330, 130, 420, 120, 260, 50), exposure = c(1, 0.5, 1, 1, 2, 1, 0.5, 1),
    age = c(23, 31, 45, 52, 38, 67, 29, 58), region = c("north", "south"),
    status = c("good", "bad", "bad", "good"), .pred_good = 1:8 / 10
  )
}

# Each call's messages, warnings and error, under the call's name.
expect_wording <- function(...) {
  calls <- rlang::enquos(...)
  show <- function(condition) {
    kind <- intersect(c("error", "warning", "message"), class(condition))
    call <- if (kind == "error") paste0(" in ", deparse1(conditionCall(condition)[[1L]]), "()")
    lines <- strsplit(conditionMessage(condition), "\n", fixed = TRUE)[[1L]]
    writeLines(c(paste0("[", kind, call, "]"), lines))
    rlang::cnd_muffle(condition)
  }
  expect_snapshot_output({
    withr::local_options(cli.condition_width = Inf)
    for (name in names(calls)) {
      writeLines(paste("##", name))
      tryCatch(
        withCallingHandlers(rlang::eval_tidy(calls[[name]]), warning = show, message = show),
        calibscore_error = show
      )
    }
  })
}

expect_printed <- function(...) {
  objects <- quietly(list(...))
  expect_snapshot_output({
    withr::local_options(width = 200)
    for (object in objects) print(object)
  })
}

test_that("messages on columns", {
  rows <- claims()
  semicolons <- utils::read.csv(text = c("cost;glm", "120;140"))
  expect_wording(
    `other letter case` = backtest(rows, Cost, glm),
    `wrong separator` = backtest(semicolons, cost, glm),
    `computed predictions` = backtest(rows, cost, xgb / glm),
    `shared name` = backtest(cbind(rows, cost = 1), cost, glm),
    `taken name` = backtest(rows, cost, glm, by = c(model = region)),
    `decimal commas` = backtest(transform(rows, glm = "1,500"), cost, glm),
    `bands` = backtest(transform(rows, glm = cut(glm, c(0, 100, 500))), cost, glm),
    `censored times` = backtest(rows, structure(cbind(cost, 1), class = "Surv"), glm),
    `series` = mean_score(ts(1:6, start = 2000), ts(2:7, start = 2001), score_gamma())
  )
})

test_that("messages on values", {
  rows <- claims()
  gaps <- transform(rows, xgb = replace(xgb, region == "south", NA))
  expect_wording(
    `missing` = backtest(gaps, cost, c(glm, xgb)),
    `lost group` = backtest(gaps, cost, c(glm, xgb), by = region, na_rm = TRUE),
    `negative weights` = backtest(rows, cost, glm, weights = exposure - 1),
    `no event` = backtest(rows, status, .pred_good),
    `other class` = backtest(rows, status, .pred_good, event = "bad"),
    `percentages` = backtest(rows, cost > 0, age),
    `rounding` = mean_score(1, 1 + 2^-52, score_brier())
  )
})

test_that("messages of verbs", {
  bt <- backtest(claims(), cost, c(glm, xgb))
  expect_wording(
    `no backtest` = rank_models(claims()),
    `domain` = rank_models(bt, score_gamma()),
    `inconsistent score` = rank_models(bt, score_absolute_error()),
    `unknown reference` = dm_test(bt, reference = "rf"),
    `one model` = dm_test(backtest(claims(), cost, glm)),
    `no classifier` = auc_table(bt),
    `unseen group` = predict(
      recalibrate(backtest(claims(), cost, glm, by = region), "additive"),
      data.frame(glm = 1, region = "east")
    )
  )
})

test_that("prints of backtests, targets, scores and fits", {
  rows <- transform(claims(), xgb = replace(xgb, 1, NA), exposure = replace(exposure, 2, 0))
  make <- function(...) backtest(rows, cost, c(glm, xgb), ..., inference = "classical")
  expect_printed(
    make(weights = exposure, by = region, dependence = dep_cluster(age), na_rm = TRUE),
    make(target_quantile(0.9), na_rm = "pairwise"), target_interval(0.8), score_tweedie(1.5),
    recalibrate(backtest(rows, cost, glm), "multiplicative")
  )
})

test_that("prints of results", {
  bt <- backtest(claims(), cost, c(glm, xgb), weights = exposure, inference = "classical")
  expect_printed(
    summary(bt), rank_models(bt), dm_test(bt), decompose_score(bt), calibration_test(bt),
    bias_table(bt, xgb / glm, bins = 2)[c("model", "feature", "bin", "n", "bias", "p_value")]
  )
})
