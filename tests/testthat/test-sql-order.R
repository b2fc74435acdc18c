test_each_engine("orderings are exact for awkward predictions and outcomes", function(con) {
  withr::local_seed(2)
  n <- 400L
  rows <- data.frame(
    w = stats::rexp(n)^3, even = seq_len(n), tails = stats::rcauchy(n)^15,
    close = 1e9 + sample(n) * 2^-23, lump = ifelse(stats::runif(n) < 0.8, 0, stats::rnorm(n)),
    noise = stats::rpois(n, 1), rising = seq_len(n), falling = n:1, constant = 0.1,
    zigzag = n:1 + 9 * (seq_len(n) %% 2L)
  )
  table <- upload(con, rows)
  for (y in c("noise", "rising", "falling", "constant", "zigzag")) {
    weights <- if (y != "noise") "w"
    pair <- both_backtests(table, !!y, c(even, tails, close, lump), weights = !!weights)
    # In memory, rounding can split a level stretch of weighted rows into blocks of equal value.
    if (y != "constant") expect_agreement(pair, reliability_curve)
    expect_agreement(pair, gini_table)
  }
  level <- reliability_curve(backtest(table, constant, even, weights = w))
  expect_identical(level$recalibrated, c(0.1, 0.1))
  expect_agreement(pair, bias_table, .prediction, bins = 7)
  events <- both_backtests(table, noise > 0, c(tails, lump), target_mean())
  expect_agreement(events, auc_table, "lump")
})

test_each_engine("few rows are fetched, and models and scores share their scans", function(con) {
  thousand <- upload(con, data.frame(i = 0:999))
  thirty <- upload(con, data.frame(j = 0:29))
  # The fractions of multiples of irrational numbers are spread evenly.
  table <- dplyr::tbl(con, dbplyr::sql(sprintf(
    "SELECT z, z * z AS b, SQRT(z) AS c, CASE WHEN u < z THEN 1 ELSE 0 END AS y FROM (
       SELECT x - FLOOR(x) AS z, v - FLOOR(v) AS u FROM (
         SELECT SQRT(2) * (i + 1000 * j + 1) AS x, SQRT(3 + i) * (j + 7.1) * 97 AS v FROM %s, %s
       ) AS s
     ) AS s",
    as.character(dbplyr::remote_name(thousand)), as.character(dbplyr::remote_name(thirty))
  )))
  pair <- both_backtests(table, y, z, target_probability())
  queries <- record_queries(expect_agreement(pair, reliability_curve))
  expect_gt(nrow(queries), 0)
  expect_lt(sum(queries$rows), 30000 / 3)

  small <- dplyr::compute(head(table, 200L))
  count <- function(models, scores) {
    bt <- backtest(small, y, dplyr::all_of(models), target_probability(), inference = "classical")
    verbs <- list(
      function(bt) rank_models(bt, scores), function(bt) murphy_curve(bt, 1:3 / 4),
      function(bt) decompose_score(bt, scores), auc_table, decision_table, calibration_test
    )
    vapply(verbs, function(verb) nrow(record_queries(quietly(verb(bt)))), 0L)
  }
  one <- count("z", NULL)
  expect_gt(min(one), 0)
  expect_identical(count(c("z", "b", "c"), list(score_brier(), score_log_loss())), one)
  # Robust tests add a scan of their own for each model.
  robust <- function(models) {
    bt <- backtest(small, y, dplyr::all_of(models), target_probability())
    nrow(record_queries(bias_table(bt)))
  }
  expect_identical(robust(c("z", "b", "c")), robust("z") + 2L)
})
