test_that("classes are matched across types", {
  y <- c(1, 0, 1, 0)
  forms <- list(
    y, as.integer(y), y == 1, factor(y), as.character(y), factor(y == 1), as.character(y == 1)
  )
  models <- stats::setNames(forms, paste0("m", seq_along(forms)))
  models$wrong_once <- c(TRUE, FALSE, TRUE, TRUE)
  for (outcome in forms) {
    rows <- tibble::tibble(y = outcome, !!!models)
    for (event in list(NULL, 1, TRUE, "1")) {
      bt <- backtest(rows, y, -y, target_mode(), event = event)
      expect_identical(quietly(rank_models(bt))$score, c(rep(0, length(forms)), 0.25))
    }
    for (z in forms) expect_identical(score_zero_one()(outcome, z), rep(0, 4))
  }
})

test_that("numbers match however R spells them, but codes in text stay apart", {
  y <- c(100000, 200000, 5)
  expect_identical(mean_score(y, factor(y), score_zero_one()), 0)
  expect_identical(mean_score(factor(as.integer(y)), factor(y), score_zero_one()), 0)
  expect_identical(score_zero_one()(c("01", "1.10", "2"), c("1", "1.1", "2")), c(1, 1, 0))
  expect_identical(score_zero_one()(c("1", "TRUE"), c("TRUE", "TRUE")), c(1, 0))
  expect_refusal(
    mean_score(c("no", "yes"), c(FALSE, TRUE), score_zero_one()), "can't be matched.*same labels"
  )
  expect_refusal(mean_score(0:1, c("no", "yes"), score_zero_one()), "can't be matched")
})

test_that("the event is matched across types", {
  share <- function(y, event) summary(backtest_of(y, 0.5, event = event))$observed
  expect_identical(share(c("1", "1"), TRUE), 1)
  expect_identical(share(c(1, 1), "TRUE"), 1)
  expect_identical(share(factor(c(0, 0, 0, 1)), TRUE), 0.25)
  expect_identical(share(factor(c(0, 0, 0, 1e5)), 100000L), 0.25)
  expect_identical(share(c(1e5, 1e5), "100000"), 1)
})

test_that("text of undeclared encoding works in every argument", {
  for (encoding in c("UTF-8", "latin1")) {
    no <- rawToChar(iconv("N\u00e3o", "UTF-8", encoding, toRaw = TRUE)[[1]])
    text <- c(no, "Sim", "Sim", "Sim")
    for (y in list(text, factor(text, unique(text)))) {
      rows <- data.frame(y = y, p = 0.5, guess = y[c(1, 1, 2, 2)])
      expect_identical(summary(backtest(rows, y, p, event = "Sim"))$observed, 0.75)
      expect_identical(summary(backtest(rows, y, p, event = no))$observed, 0.25)
      expect_refusal(backtest(rows, y, p), "never guessed.*event = \"Sim\"")
      expect_refusal(mean_score(y, rows$p, score_brier()), "never guessed")
      expect_refusal(backtest(rows, p, y), "must hold numbers, not text")
      expect_identical(mean_score(y, rows$guess, score_zero_one()), 0.25)
      bt <- backtest(rows, y, p, event = "Sim", by = guess)
      expect_identical(as.character(summary(bt)$guess), c("N\u00e3o", "Sim"))
      expect_identical(predict(recalibrate(bt, "additive"), rows)$p, c(0.5, 0.5, 1, 1))
      bt <- backtest(rows, y, p, event = "Sim", dependence = dep_cluster(guess))
      expect_identical(quietly(bias_table(bt, guess))$bin, c("N\u00e3o", "Sim"))
      expect_identical(quietly(calibration_moments(bt, ~ guess - 1))$estimate, c(0, -0.25))
    }
  }
})

test_that("ordered bands get the advice that makes the ranking verbs work", {
  y <- c(0, 1, 0, 1, 1)
  bands <- cut(c(0.1, 0.2, 0.5, 0.6, 0.9), c(0, 0.3, 0.7, 1), ordered_result = TRUE)
  grades <- ordered(c("low", "low", "mid", "mid", "high"), c("low", "mid", "high"))
  for (z in list(bands, grades, factor(bands, ordered = FALSE))) {
    expect_refusal(backtest_of(y == 1, z), "not bands such as.*auc_table.*as.integer")
    expect_refusal(mean_score(y, z, score_brier()), "not bands such as")
    bt <- backtest_of(y == 1, as.integer(z), target_mean())
    expect_equal(quietly(auc_table(bt))$auc, ref_auc(y, as.integer(z)))
  }
  expect_refusal(backtest_of(y, as.character(bands)), "factor whose levels ascend")
  expect_refusal(backtest_of(1:2, ordered(c(10, 25))), "as.numeric\\(as.character")
})

test_that("a value that rounding put past a limit is shown in full, with the remedy", {
  p <- c(0.5, 0.2 + 0.4 + 0.3 + 0.1)
  advice <- "it is 1.0000000000000002\\. . If that is an error of rounding.*pmin\\([^.]*\\.$"
  expect_refusal(backtest_of(c(TRUE, FALSE), p), advice)
  expect_refusal(backtest_of(p, 0.5, target_probability()), advice)
  expect_refusal(mean_score(0:1, p, score_log_loss()), advice)
  expect_refusal(score_brier()(0:1, p), advice)
  fit <- recalibrate(backtest_of(c(TRUE, FALSE), c(0.6, 0.4)), "additive")
  expect_refusal(predict(fit, data.frame(z = p)), advice)
  below <- c(1, 0.3 - 0.1 - 0.2)
  expect_refusal(mean_score(below, 1:2, score_poisson()), "-2.7.*e-17.*pmax\\(x, 0\\)")
  expect_refusal(backtest_of(1:2, 1, w = below), "must not be negative.*pmax\\(x, 0\\)")
  expect_refusal(bias_table(backtest_of(1:2, 1), bins = 0.1 * 3 * 10), "not 3.0000000000000004")
})
