test_each_engine("sets of quantiles are ranked, tested and checked for bias", function(con) {
  levels <- c(0.1, 0.5, 0.9)
  table <- upload(con, spread_out(quantile_rows(levels = levels)))
  for (pair in wide_designs(table, target_quantiles(levels))) {
    for (verb in list(rank_models, dm_test, wis_table, summary, calibration_test)) {
      expect_agreement(pair, verb)
    }
    expect_agreement(pair, bias_table, c("x", ".prediction"), bins = 2, without = "observed")
  }
  expect_refusal(pit_table(pair$lazy), "can't be computed in the database")
  expect_refusal(decompose_score(pair$lazy), "can't be computed in the database")
})

test_each_engine("classes are ranked, tested and checked for bias", function(con) {
  rows <- class_rows()
  rows$y <- as.integer(rows$y)
  colnames(rows$a) <- colnames(rows$b) <- 1:3
  rows$b <- rows$b[, 3:1]
  rows$b[1, ] <- diag(3)[rows$y[[1]] %% 3 + 1, 3:1]
  scores <- list(score_class_log_loss(), score_class_brier(), score_ranked_probability())
  for (pair in wide_designs(upload(con, spread_out(rows)), target_classes())) {
    expect_agreement(pair, rank_models, scores)
    expect_agreement(pair, dm_test, scores[-1])
    for (verb in list(bias_table, calibration_test, decompose_score, reliability_curve)) {
      expect_agreement(pair, verb)
    }
  }
})

test_each_engine("wide columns are checked as in memory", function(con) {
  classes <- function(rows, ...) {
    backtest(upload(con, rows), y, !!wide_models, target_classes(), ...)
  }
  rows <- transform(spread_out(class_rows(40)), y = as.character(y))
  expect_refusal(classes(rows[names(rows) != "b_mid"]), "\"mid\" is the outcome in \\d+ rows")
  expect_refusal(classes(transform(rows, a_low = a_low / 2)), "must sum to 1")
  expect_refusal(classes(transform(rows, b_mid = -b_mid)), "class mid that are from 0 to 1")
  rows$b_low[[3]] <- NA
  expect_refusal(classes(rows), "`b` is missing .* in 1 row")
  expect_equal(
    summary(quietly(classes(rows, na_rm = TRUE)))$score,
    summary(backtest(rows[-3, ], y, !!wide_models, target_classes()))$score
  )

  crossed <- upload(con, transform(spread_out(quantile_rows(40)), b_2 = b_3 + 1))
  expect_warning(
    backtest(crossed, y, !!wide_models, target_quantiles(five_levels)), "`b` in 40 rows"
  )
})

test_each_engine("hundreds of columns take several surveys, which notice a change", function(con) {
  levels <- 1:99 / 100
  table <- upload(con, spread_out(quantile_rows(20, levels)))
  pair <- both_backtests(table, "y", !!wide_models, target_quantiles(levels), by = "g")
  expect_agreement(pair, wis_table)
  DBI::dbExecute(con, paste("UPDATE", dbplyr::remote_name(table), "SET b_99 = b_99 + 1"))
  expect_refusal(bias_table(pair$lazy), "changed")
})
