test_that("a long table gives the results of its wide form, with any gaps and in any order", {
  for (seed in 1:4) {
    rows <- hub_rows(seed = seed)
    absent <- rep(runif(nrow(rows) / 3) < 0.15, each = 3)
    rows <- rows[sample(which(!absent)), ]
    options <- list(
      list(), list(weights = "people"), list(by = "place"), list(dependence = dep_cluster("week"))
    )[[seed]]
    long <- do.call(hub_backtest, c(list(rows), options))
    wide <- do.call(backtest, c(
      list(ref_widen(rows), "cases", quote(c(a, b, c)), target_quantiles(hub_levels)),
      na_rm = "pairwise", options
    ))
    for (verb in list(rank_models, dm_test, bias_table)) {
      expect_identical(plain(quietly(verb(long))), plain(quietly(verb(wide))))
    }
  }
})

test_that("the ranking's scores are twice the mean pinball loss of the table's rows", {
  rows <- hub_rows(weeks = 700)
  loss <- with(rows, 2 * ((value >= cases) - level) * (value - cases))
  ranking <- rank_models(hub_backtest(rows[sample(nrow(rows)), ]))
  expect_equal(ranking$score, as.vector(tapply(loss, rows$team, mean)))
  expect_equal(ranking$n, c(1400, 1400, 1394))
})

test_that("relative scores compare each pair on its shared units, by group and with weights", {
  set.seed(1)
  rows <- expand.grid(id = 1:15, part = 1:3, model = letters[1:5], stringsAsFactors = FALSE)
  rows <- transform(rows, y = sin(id), w = id / part, z = rnorm(225))[runif(225) < 0.6, ]
  bt <- backtest_long(rows, y, z, model, id, weights = w, by = part)
  ranking <- quietly(rank_models(bt, list(score_squared_error(), score_custom(
    function(y, z) (y - z)^2 - 1, target_mean()
  ))))
  pairs <- split(merge(rows, rows, by = c("id", "part", "y", "w")), ~ model.y + model.x + part)
  means <- function(z) vapply(pairs, function(p) weighted.mean((p$y - p[[z]])^2, p$w), 0)
  squared <- ranking$scoring == "Squared error"
  ratios <- matrix(means("z.x") / means("z.y"), 5)
  expect_equal(ranking$relative[squared], exp(colMeans(log(ratios))))
  expect_true(all(is.na(ranking$relative[!squared])))
  gaps <- matrix(colMeans(matrix(means("z.x") - means("z.y"), 5)), 5)
  expect_equal(ranking$rank[!squared], as.vector(apply(gaps, 2, rank)))
})

test_that("a model does not win by forecasting only the easy units", {
  rows <- data.frame(
    model = rep(c("all", "easy"), c(20, 10)), id = c(1:20, 1:10), y = 0,
    z = rep(c(1, 10, 2), each = 10)
  )
  ranking <- quietly(rank_models(backtest_long(rows, y, z, model, id)))
  expect_equal(ranking$score, c(50.5, 4))
  expect_equal(ranking$rank, c(1, 2))
})

test_that("the print says who lacks what", {
  expect_output(print(hub_backtest(hub_rows())), "Lacking: +c 6 rows")
  rows <- subset(expand.grid(id = 1:20, team = 11:19, y = 0, z = 1), id > team)
  bt <- quietly(backtest_long(rows, y, z, paste0("forecaster_", team), id))
  expect_output(print(bt), "forecaster_12 1 row,.*forecaster_19\\s+8\\s+rows")
})

test_that("na_rm keeps the shared units, or refuses gaps", {
  rows <- hub_rows()
  expect_message(shared <- hub_backtest(rows, na_rm = TRUE), "Dropped 6 rows")
  expect_equal(plain(rank_models(shared)), plain(rank_models(hub_backtest(rows[rows$week > 3, ]))))
  expect_refusal(hub_backtest(rows, na_rm = FALSE), "`c` has no forecast for 6 units.*week = 1")
})

test_that("rows without a prediction are absent, and units without an outcome are dropped", {
  rows <- hub_rows()
  blank <- rows
  blank[1:3, c("value", "level", "team")] <- NA
  expect_message(bt <- hub_backtest(blank), "Left out 3 rows without a prediction")
  expect_identical(plain(rank_models(bt)), plain(rank_models(hub_backtest(rows[-(1:3), ]))))
  expect_refusal(hub_backtest(blank, na_rm = FALSE), "missing .* in 3 rows, first in row 1")
  expect_refusal(
    hub_backtest(transform(rows, value = replace(value, team == "b", NA))),
    "`b` has no prediction at all"
  )
  rows$cases[rows$week == 12] <- NA
  expect_message(bt <- hub_backtest(rows), "Dropped 2 rows")
  expect_equal(rank_models(bt)$n, c(22, 22, 16))
})

test_that("columns that are constant within a unit stay as features", {
  rows <- hub_rows()
  rows$season <- ifelse(rows$week > 6, "late", "early")
  rows$sent <- rows$week + (rows$team == "a")
  rows$notes <- as.list(rows$week)
  rows$zero <- ifelse(rows$team == "a", 0, -0)
  rows <- rows[rows$level == 0.5, ]
  bt <- backtest_long(rows, cases, value, team, c(place, week))
  table <- quietly(bias_table(bt, season))
  own <- rows[rows$team == "b", ]
  expect_equal(
    table$bias[table$model == "b"], as.vector(tapply(own$value - own$cases, own$season, mean))
  )
  expect_equal(nrow(quietly(bias_table(bt, zero))), 3)
  expect_refusal(bias_table(bt, sent), "sent")
})

test_that("the outcome, the weights and the dependence may be expressions", {
  rows <- hub_rows()
  computed <- backtest_long(
    rows, cases + 1, value, toupper(team), c(place, week),
    level = level * 1, weights = 1 / people, dependence = dep_cluster(week %/% 2), label = "Cases"
  )
  rows <- transform(rows, cases = cases + 1, team = toupper(team), w = 1 / people, k = week %/% 2)
  stored <- hub_backtest(rows, weights = w, dependence = dep_cluster(k))
  expect_identical(plain(quietly(dm_test(computed))), plain(quietly(dm_test(stored))))
})

test_that("units may be dates, factors, missing values and text in two encodings", {
  rows <- hub_rows()
  expected <- rank_models(hub_backtest(rows))$score
  rows$week <- as.Date("2024-01-01") + 7 * rows$week
  rows$place <- ifelse(rows$place == "east", "Z\u00fcrich", NA)
  rows$place[rows$team == "a"] <- iconv(rows$place[rows$team == "a"], "UTF-8", "latin1")
  rows$team <- factor(rows$team, c("unused", "c", "b", "a"))
  ranking <- rank_models(hub_backtest(rows))
  expect_equal(as.character(ranking$model), c("c", "b", "a"))
  expect_equal(ranking$score, rev(expected))
})

test_that("a model may have the name of a column, and a group need not be in the unit", {
  rows <- hub_rows()
  expected <- quietly(rank_models(hub_backtest(rows, by = place)))
  rows$team <- c(a = "cases", b = "place", c = "week")[rows$team]
  ranking <- quietly(rank_models(
    backtest_long(rows, cases, value, team, week, level = level, by = c(region = place))
  ))
  expect_equal(ranking$region, expected$place)
  expect_equal(ranking$score, expected$score)
})

test_that("levels that differ by rounding are one, and imply the target", {
  rows <- hub_rows()
  expected <- plain(rank_models(hub_backtest(rows)))
  rows$level[rows$team == "a" & rows$level == 0.1] <- 1 - 0.9
  expect_equal(plain(rank_models(hub_backtest(rows))), expected)
  rows <- hub_rows()
  ends <- rows[rows$level != 0.5, ]
  interval <- quietly(rank_models(hub_backtest(ends, target = target_interval(c(0.1, 0.9)))))
  expect_equal(interval$score, quietly(rank_models(hub_backtest(ends)))$score)
  top <- rows[rows$level == 0.9, ]
  pinball <- quietly(rank_models(hub_backtest(top, target = target_quantile(0.9))))
  expect_equal(2 * pinball$score, quietly(rank_models(hub_backtest(top)))$score)
})

test_that("draws give the CRPS, and models may differ in their number", {
  set.seed(1)
  rows <- rbind(expand.grid(m = "a", id = 1:9, k = 1:5), expand.grid(m = "b", id = 1:9, k = 11:13))
  rows <- transform(rows, y = sin(id), z = rnorm(nrow(rows)))
  crps <- function(x) mean(abs(x$z - x$y)) - mean(abs(outer(x$z, x$z, "-"))) / 2
  expected <- colMeans(matrix(vapply(split(rows, rows[c("id", "m")]), crps, 0), 9))
  expect_equal(quietly(rank_models(backtest_long(rows, y, z, m, id, draw = k)))$score, expected)
  expect_refusal(
    backtest_long(rows[-1, ], y, z, m, id, draw = k), "4 instead of 5 .* `a` for id = 1"
  )
})

test_that("class probabilities come in rows or in columns", {
  wide <- data.frame(
    m = rep(c("a", "b"), each = 3), id = 1:3, y = c("x", "y", "z"),
    p_x = c(5, 2, 1, 3, 3, 3) / 10, p_y = c(3, 6, 1, 3, 3, 3) / 10, p_z = c(2, 2, 8, 4, 4, 4) / 10
  )
  expected <- c(-mean(log(c(0.5, 0.6, 0.8))), -mean(log(c(0.3, 0.3, 0.4))))
  in_columns <- backtest_long(wide, y, starts_with("p_"), m, id, target_classes())
  expect_equal(quietly(rank_models(in_columns))$score, expected)
  long <- data.frame(wide[1:3], class = rep(c("x", "y", "z"), each = 6), p = unlist(wide[4:6]))
  in_rows <- function(rows) backtest_long(rows, y, p, m, id, target_classes(), level = class)
  expect_equal(quietly(rank_models(in_rows(long)))$score, expected)
  expect_refusal(in_rows(long[-1, ]), "every class.*x is missing from that of `a` for id = 1")
  long$p[[5]] <- 0.9
  expect_refusal(in_rows(long), "`b` does not in 1 unit, first for id = 2")
  expect_refusal(backtest_long(long, y, p, m, id, level = class), "target_classes")
})

test_that("a long backtest is stored as plain data", {
  bt <- hub_backtest(hub_rows(), dependence = dep_cluster(week))
  expect_identical(unserialize(serialize(bt, NULL)), bt)
})
