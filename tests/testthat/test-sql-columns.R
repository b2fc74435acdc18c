test_each_engine("integers, decimals and booleans count as doubles", function(con) {
  rows <- data.frame(
    claims = c(2000000000L, 2000000000L, 0L, 7L, 1L), years = c(3L, 2L, 0L, 2L, 1L),
    big = c(3e9, 4e9, 5e9, 6e9, 1e9), money = c(1.25, 2.5, 0.75, 10, 3),
    flag = c(TRUE, FALSE, TRUE, NA, FALSE)
  )
  table <- upload(con, rows, c(big = "BIGINT", money = "DECIMAL(10, 2)"))
  expect_alike <- function(...) {
    pair <- quietly(list(lazy = backtest(table, ...), memory = backtest(rows, ...)))
    expect_agreement(pair, rank_models)
  }
  expect_alike(claims, c(big, money), weights = claims)
  expect_alike(claims / years, money, weights = years)
  expect_alike(claims / years, money, na_rm = TRUE)
  expect_alike(flag, money, target_mean(), na_rm = TRUE)
  expect_alike(money > 2, flag, na_rm = TRUE)
  expect_alike(log(big) + sqrt(years) - (money > 2) / 3, money, weights = 1 / .data$money^2)
  third <- 1 / 3
  expect_alike(ifelse(years > 1, money * third, -money), "big", weights = .env$third * years)
  expect_alike(2 * ifelse(years > 1, money, 0.5), big)
  settings <- list(years = "money")
  expect_alike(settings$years, big)
  squares <- summary(backtest(table, claims * claims, big))
  expect_equal(squares$observed, mean(as.double(rows$claims)^2))
  expect_refusal(backtest(table, money / years, big, na_rm = TRUE), "infinite in 1 row")
  expect_refusal(backtest(table, log(claims), big), "infinite in 1 row")
  expect_refusal(backtest(table, log(money - 1), big), "missing \\(NA or NaN\\) in 1 row")
})

test_each_engine("names and values with quotes, braces and accents stay data", function(con) {
  labels <- c("it's", "a \"b\"", "x'); --", "back\\", "{y}", "NULL", "", "\u00e9", "?", NA)
  rows <- portfolio(120L)[c("cost", "smooth", "exposure")]
  rows$label <- rep_len(labels, 120L)
  rows$other <- rep(labels, each = 12L)
  rows$class <- ifelse(rows$cost > 4, "o'clock", "\\")
  rows$p <- 0.4
  names(rows)[1:5] <- c("the \"cost\"", "mod\u00e8le {1}", "w; --", "it's", "g")
  table <- upload(con, rows)
  pair <- both_backtests(table, 1 * `the "cost"`, 2L, weights = `w; --`, by = `it's`)
  expect_agreement(pair, bias_table, g)
  expect_agreement(pair, calibration_moments, ~g)
  expect_agreement(both_backtests(table, class, p, event = "o'clock"), rank_models)
})

test_each_engine("groups and features have the order and types of collect()", function(con) {
  rows <- transform(
    portfolio(120L), flag = ifelse(fold == 1L, NA, age > 50), id = 2^53 + 2 * fold,
    day = as.Date("2024-01-01") + customer, third = c(1 / 3, 1 / 3 + 2^-54, NaN, NA),
    time = as.POSIXct("2024-03-01", "UTC") + 3600.5 * customer, nothing = NA_real_,
    wild = c(-Inf, Inf, age[-(1:2)]), case = c("a", "B", "A", "b")
  )
  table <- upload(con, rows, c(id = "BIGINT"))
  for (by in list("flag", "id", "day", "time", "third", c("case", "nothing"))) {
    expect_agreement(both_backtests(table, cost, smooth, by = dplyr::all_of(by)), summary)
  }
  pair <- both_backtests(table, cost, smooth)
  expect_agreement(pair, bias_table, c(flag, day, time, third, nothing, wild), bins = 3)
  expect_agreement(pair, bias_table, c(case, region), max_levels = 2)
  expect_agreement(pair, bias_table, third, breaks = c(0, 1 / 3, 1))
  limits <- c(0, 40, 1e4)
  expect_agreement(pair, calibration_moments, ~ cut(age, limits) + log(age):I(fold > 1))
  expect_agreement(pair, calibration_moments, ~ factor(customer) + I(.prediction^2) + day - 1)
  folded <- both_backtests(table, cost, smooth, dependence = dep_folds(customer %% 3L))
  expect_agreement(folded, rank_models)
})

test_each_engine("terms can differ between models, and be many", function(con) {
  table <- upload(con, portfolio(200L))
  for (dependence in list(NULL, dep_cluster(customer))) {
    pair <- both_backtests(table, cost, c(smooth, coarse, flat), dependence = dependence)
    terms <- ~ cut(.prediction, c(0, 4, 8, Inf)) + log(.prediction)
    expect_agreement(pair, calibration_moments, terms)
    expect_agreement(pair, calibration_test, terms)
    expect_agreement(pair, calibration_test, ~ set:region - 1)
  }
  expect_agreement(pair, rank_models, lapply(1:70 / 7, score_elementary))
})

test_each_engine("text in SQLite's columns of numbers is not read as a number", function(con) {
  table <- upload(con, data.frame(y = 1:3 / 2, z = 1, x = 1))
  DBI::dbExecute(con, paste("UPDATE", dbplyr::remote_name(table), "SET x = '1,5' WHERE y > 1"))
  expect_refusal(backtest(table, y, x), "`x` holds numbers as text")
  expect_refusal(backtest(table, y / x, z), "`x` holds numbers as text")
  expect_refusal(bias_table(backtest(table, y, z), x), "`x` holds numbers as text")
}, engines = "RSQLite")

test_each_engine("PostgreSQL's own types can be keys, or just lie in the table", function(con) {
  table <- dplyr::tbl(con, dbplyr::sql(
    "SELECT i % 7 AS y, CAST(i % 5 AS SMALLINT) AS z, CAST(MD5(CAST(i % 3 AS TEXT)) AS UUID) AS id,
       ROUND(CAST(i % 2 AS NUMERIC), i % 3) AS amount, 9007199254740992 + i % 4 AS long,
       CAST('{}' AS JSON) AS extra, ARRAY[i] AS list, CAST('a' AS BYTEA) AS bytes
     FROM GENERATE_SERIES(1, 60) AS i"
  ))
  expect_agreement(both_backtests(table, y, z, by = c(id, amount, long)), summary)
  pair <- both_backtests(table, y, z, dependence = dep_cluster(long))
  expect_agreement(pair, bias_table, c(id, amount))
  expect_refusal(bias_table(pair$lazy, bytes), "one number, date or label a row")
}, engines = "RPostgres")

test_that("SQLite's dates and times keep their types where RSQLite knows them", {
  for (package in c("RSQLite", "dbplyr", "hms")) skip_if_not_installed(package)
  con <- DBI::dbConnect(RSQLite::SQLite(), extended_types = TRUE)
  withr::defer(DBI::dbDisconnect(con))
  rows <- transform(portfolio(60L), day = as.Date("2024-01-01") + fold)
  rows$time <- as.POSIXct("2024-03-01", "UTC") + 3600 * rows$customer
  DBI::dbWriteTable(con, "scored", rows)
  pair <- both_backtests(dplyr::tbl(con, "scored"), cost, smooth, by = day)
  expect_s3_class(expect_agreement(pair, bias_table, time, bins = 2)$day, "Date")
})
