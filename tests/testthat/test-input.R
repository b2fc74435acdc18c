test_that("what data frames hold gives the results of clean doubles", {
  for (package in c("bit64", "hardhat", "haven")) skip_if_not_installed(package)
  clean <- sample_rows(n = 80)
  numbers <- c("y", "a", "b", "w", "x")
  clean[numbers] <- lapply(clean[numbers], function(x) ceiling(10 * abs(x)))
  expected <- all_results(sample_backtest(clean))
  disguises <- list(
    as.integer, bit64::as.integer64, cbind, array, I, hardhat::importance_weights,
    hardhat::frequency_weights, function(x) setNames(x, seq_along(x)),
    function(x) haven::labelled(x, c(one = 1), "Label"), function(x) tibble::tibble(.pred = x)
  )
  for (disguise in disguises) {
    rows <- tibble::as_tibble(clean)
    for (name in numbers) rows[[name]] <- disguise(clean[[name]])
    expect_equal(all_results(sample_backtest(rows)), expected)
  }
})

test_that("values that a labelled vector declares missing are missing", {
  skip_if_not_installed("haven")
  y <- haven::labelled_spss(c(1, 99, 3, -5), na_values = 99, na_range = c(-9, -1))
  expect_refusal(backtest_of(y, 1), "missing.*2 rows, first in row 2")
})

test_that("an expression of 64-bit integers is computed in doubles", {
  skip_if_not_installed("bit64")
  rows <- data.frame(cents = bit64::as.integer64(c(150, 250)), z = 0)
  expect_identical(summary(backtest(rows, 0.01 * cents, z))$observed, 2)
  rows$id <- bit64::as.integer64(c("9007199254740993", "9007199254740992"))
  expect_identical(summary(backtest(rows, cents, z, by = id))$observed, c(250, 150))
})

test_that("a row of weight 0 is left out, whatever else it holds", {
  rows <- sample_rows(target_probability())
  rows$id <- rep(1:40, 5)
  rows$y <- c("no", "yes")[rows$y + 1]
  junk <- data.frame(x = Inf, w = 0, g = "junk", f = "junk", y = "junk", a = NaN, b = -Inf, id = NA)
  make <- function(rows) sample_backtest(rows, by = g, event = "yes", dependence = dep_cluster(id))
  expect_equal(all_results(make(rbind(rows[1:9, ], junk, rows[-(1:9), ]))), all_results(make(rows)))
})

test_that("missing values are errors, or are dropped for all models", {
  for (column in c("y", "b", "w")) {
    rows <- sample_rows()
    rows[[column]][c(17, 40)] <- c(NA, NaN)
    expect_refusal(
      sample_backtest(rows), paste0("`", column, "` is missing.*2 rows, first in row 17.*na_rm")
    )
    expect_message(
      bt <- sample_backtest(rows, na_rm = TRUE), "Dropped 2 rows", class = "calibscore_message"
    )
    expect_equal(all_results(bt), all_results(sample_backtest(rows[-c(17, 40), ])))
    rows[[column]][5] <- Inf
    expect_refusal(
      quietly(sample_backtest(rows, na_rm = TRUE)), "is infinite in 1 row, first in row 5"
    )
  }
  expect_refusal(backtest_of(NA_real_, 1, na_rm = TRUE), "each has a missing value")
  expect_refusal(backtest_of(1:2, 1, w = c(NA, NA), na_rm = TRUE), "each has a missing value")
  expect_refusal(backtest_of(1:2, cbind(1:2, c(3, NA)), target_interval(0.5)), "missing.*row 2")
})

test_that("impossible weights, lengths and types name their cause", {
  rows <- sample_rows()
  expect_refusal(backtest(rows, y, a, weights = w - 1), "must not be negative")
  expect_refusal(backtest(rows, y, a, weights = 0 * w), "all zero")
  expect_refusal(backtest(rows[0, ], y, a), "no rows")
  expect_refusal(backtest(rows, y[-1], a), "length 199, not 200")
  expect_refusal(backtest(rows, cbind(y, y), a), "one number a row")
  expect_refusal(backtest(rows, .Date(y), a), "must hold numbers.*Date")
  expect_refusal(backtest(rows, .Date(y) - .Date(0), a), "Choose a unit")
  expect_refusal(backtest(rows, y, g), "not text such as")
  rows$list <- as.list(rows$x)
  expect_refusal(backtest(rows, y, a, by = list), "one number, date or label")
})

test_that("numbers held as text are refused, with the conversion", {
  expect_refusal(backtest_of(c("1,5", "2,25"), 1), "numbers as text.*sub\\(\",\", \".\"")
  expect_refusal(backtest_of(0:1, c("12%", "80%")), "numbers as text.*/ 100")
  expect_refusal(backtest_of(factor(c(10, 25)), 1), "as.numeric\\(as.character")
  expect_refusal(backtest_of(1:2, 1, w = c("1", "2")), "numbers as text")
  expect_refusal(backtest_of(c(TRUE, FALSE), c(80, 12)), "from 0 to 1.*divide them by 100")
  expect_refusal(backtest_of(1:2, 0.5, target_probability()), "observations that are from 0 to 1")
})

test_that("the event is never guessed, and stray classes are listed", {
  expect_refusal(backtest_of(factor(c("no", "yes")), 0.5), "never guessed.*event = \"yes\"")
  expect_refusal(backtest_of(factor(0:1), 0.5, target_probability()), "event = \"1\"")
  expect_refusal(
    backtest_of(c("no", "yes", "yes "), 0.5, event = "yes"), "\"no\", \"yes\", and \"yes \""
  )
  expect_refusal(backtest_of(c("no", "yes"), 0.5, event = "Yes"), "must be a value of the outcome")
  expect_refusal(backtest_of(c("yes", "yes"), 0.5, event = "Yes"), "must be a value of the outcome")
  expect_refusal(backtest_of(c("no", NA), 0.5, event = "yes"), "missing.*row 2")
  expect_refusal(backtest_of(c("no", "yes"), 0.5, event = c("no", "yes")), "one value")
  expect_identical(summary(backtest_of(c("no", "no"), 0.5, event = "yes"))$observed, 0)
  expect_identical(summary(backtest_of(factor(0:1), 0.5, event = 1))$observed, 0.5)
})

test_that("text in any encoding is one level", {
  latin <- iconv("caf\u00e9", "UTF-8", "latin1")
  undeclared <- rawToChar(charToRaw(latin))
  rows <- data.frame(y = 1:4, z = 0, text = c("caf\u00e9", latin, undeclared, "tea"))
  bt <- backtest(rows, y, z)
  expect_identical(bias_table(bt, text)$bin, c("caf\u00e9", "tea"))
  expect_identical(bias_table(bt, text)$n, c(3L, 1L))
  expect_identical(summary(backtest(rows, y, z, by = text))$n, c(3L, 1L))
  expect_identical(calibration_moments(bt, ~ text - 1)$estimate, c(-1.5, -1))
})

test_that("braces in a user's names stay text in messages", {
  rows <- data.frame(`{stop("run")}` = c(1, NA), z = 1, check.names = FALSE)
  expect_refusal(backtest(rows, "{stop(\"run\")}", z), "\\{stop\\(\"run\"\\)\\}` is missing")
})
