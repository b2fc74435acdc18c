test_that("a repeated forecast names its rows, and what may tell them apart", {
  rows <- hub_rows()
  expect_refusal(
    hub_backtest(rbind(rows, rows[5, ])),
    "`a` for place = east, week = 2, in rows 5 and 199.*Keep one"
  )
  expect_refusal(backtest_long(rows, cases, value, team, week, level = level), "differ in `place`")
  expect_refusal(
    backtest_long(rows, cases, value, team, c(place, week)), "rows 1, 2 and 3.*differ in `level`"
  )
})

test_that("a missing level names its forecast", {
  rows <- hub_rows()
  expect_refusal(
    hub_backtest(rows[-c(5, 8), ]),
    "0.5 is missing from that of `a` for place = east, week = 2, in rows 4 and 5.*In all, 2"
  )
  expect_refusal(hub_backtest(rows[rows$team != "b" | rows$level < 0.9, ]), "0.9 is missing.*`b`")
})

test_that("outcomes and weights that disagree within a unit name their rows", {
  rows <- transform(hub_rows(), cases = 7, people = 1)
  rows$people[[76]] <- 2
  expect_refusal(hub_backtest(rows, weights = people), "`people` .* 1 in row 4 and 2 in row 76")
  expect_refusal(hub_backtest(rows, dependence = dep_cluster(team)), "`team` must have one value")
  for (other in c(8, NA, 7 + 1e-15)) {
    rows$cases[[76]] <- other
    expect_refusal(hub_backtest(rows), "place = east, week = 2, it is 7 in row 4 and .* in row 76")
  }
})

test_that("rows keep their numbers when others are left out", {
  rows <- hub_rows()
  rows$value[1:3] <- NA
  expect_refusal(suppressMessages(hub_backtest(rbind(rows, rows[5, ]))), "rows 5 and 199")
  rows$level[[9]] <- NA
  expect_refusal(suppressMessages(hub_backtest(rows)), "`level` is missing .* first in row 9")
})

test_that("a fault in a value names its unit", {
  rows <- hub_rows()
  rows$value[[4]] <- 1000
  expect_warning(hub_backtest(rows), "first\\s+for\\s+place = east,\\s+week = 2")
  rows$value[[4]] <- -Inf
  expect_refusal(hub_backtest(rows), "`a` is infinite in 1 unit, first for place = east, week = 2")
  rows <- hub_rows()
  rows$lot <- replace(rows$week, rows$week == 5, NA)
  expect_refusal(
    hub_backtest(rows, dependence = dep_cluster(lot)), "2 units, first for place = east, week = 5"
  )
})

test_that("arguments that do not fit the table are refused", {
  rows <- hub_rows()
  expect_refusal(hub_backtest(transform(rows, level = 100 * level)), "Divide percentages by 100")
  expect_refusal(hub_backtest(rows, target = target_mean()), "holds the quantiles at 0.1, 0.5, 0.9")
  expect_refusal(hub_backtest(rows, draw = level), "not both")
  expect_refusal(hub_backtest(rows, by = team), "`team` is the `model` column")
  expect_refusal(hub_backtest(transform(rows, team = replace(team, 2, NA))), "first in row 2")
  expect_refusal(hub_backtest(transform(rows, team = "")), "needs a name")
  expect_refusal(hub_backtest(transform(rows, value = format(value))), "numbers as text")
  expect_refusal(hub_backtest(rows[0, ]), "no rows")
  expect_refusal(hub_backtest(as.matrix(rows)), "must be a data frame")
  expect_refusal(backtest_long(rows, cases, value, team), "`unit` is missing")
  expect_refusal(backtest_long(rows, cases, value, team, NULL), "at least one column")
  expect_refusal(backtest_long(rows, cases, value, unit = week), "`model` is missing")
})

test_that("errors name the user's call", {
  rows <- transform(hub_rows(), value = Inf)
  cause <- rlang::catch_cnd(hub_backtest(rows), "error")
  expect_identical(cause$call[[1]], quote(backtest_long))
})
