# With `na_rm = "pairwise"`, the oracle is a backtest of the complete rows of one model or pair.

# Three models that lack different rows; `c` has none in the group "a", which comes first.
rows_with_gaps <- function(target = target_mean(), n = 160, seed = 1) {
  rows <- sample_rows(target, n, seed)
  withr::local_seed(seed)
  rows$c <- (rows$a + rows$b) / 2
  rows$a[sample(n, n / 4)] <- NA
  rows$b[sample(n, n / 5)] <- NaN
  rows$c[rows$g == "a"] <- NA
  rows$w[1:2] <- c(0, NA)
  rows$y[3] <- NA
  cbind(rows, id = sample(25, n, TRUE), time = sample(n), fold = rep_len(1:4, n), round = 1:n > 80)
}

gap_backtest <- function(rows, models = c("a", "b", "c"), ..., na_rm = "pairwise") {
  quietly(backtest(rows, "y", tidyselect::all_of(models), ..., na_rm = na_rm))
}

each_dependence <- function() {
  list(
    NULL, dep_cluster("id"), dep_serial(2, "time"), dep_folds("fold", "round"),
    dep_serial(time = "id")
  )
}

# A verb's columns for one model, or its refusal. Models are text, as their levels differ.
part_of <- function(verb, bt, model, reference = NULL) {
  withr::local_seed(1)
  table <- tryCatch(plain(quietly(verb(bt))), calibscore_error = conditionMessage)
  if (is.character(table)) {
    return(table)
  }
  own <- table$model == model
  if ("reference" %in% names(table)) own <- own & table$reference == reference
  expect_gt(sum(own), 0)
  table <- table[setdiff(names(table), c("rank", "relative", "p_adjusted"))]
  lapply(vctrs::vec_slice(table, own), function(x) if (is.factor(x)) as.character(x) else x)
}

verbs_of_one_model <- function(target) {
  verbs <- list(
    summary = summary, rank = rank_models, parts = decompose_score, overall = bias_table,
    bins = function(bt) bias_table(bt, c("f", "x"), breaks = c(-1, 0.5)),
    own_bins = function(bt) bias_table(bt, c(".prediction", !!quote(.prediction * w)), bins = 3),
    moments = function(bt) calibration_moments(bt, ~ f + poly(.prediction, 2)),
    joint = calibration_test, auto = autocalibration_test, reliability = reliability_curve,
    residuals = residual_curve, murphy = function(bt) murphy_curve(bt, c(0.3, 0.8)),
    knots = function(bt) murphy_curve(bt, "all"), lorenz = lorenz_curve, gini = gini_table,
    tweedie = function(bt) tweedie_curve(bt, 0:1)
  )
  classifier <- list(roc = roc_points, auc = auc_table, decisions = decision_table)
  c(verbs, if (target$name == "probability") classifier)
}

test_that("each model gets the results of its own rows, in every verb and for every dependence", {
  targets <- scalar_targets()[c(1, 4, 5, 2, 1)]
  dependences <- each_dependence()[c(1, 3, 4, 2, 5)]
  for (i in seq_along(targets)) {
    rows <- rows_with_gaps(targets[[i]], seed = i)
    make <- function(...) {
      gap_backtest(
        rows, ..., target = targets[[i]], weights = w, by = g, dependence = dependences[[i]]
      )
    }
    verbs <- verbs_of_one_model(targets[[i]])
    together <- make()
    for (name in names(verbs)) {
      result <- tryCatch(quietly(verbs[[name]](together)), calibscore_error = identity)
      again <- function(bt) if (is.data.frame(result)) result else stop(result)
      for (model in c("b", "c")) {
        expect_equal(
          part_of(again, together, model), part_of(verbs[[name]], make(model, na_rm = TRUE), model),
          label = paste(name, "of", model, "in design", i)
        )
      }
    }
  }
})

test_that("a pair uses the rows that both models have", {
  rows <- rows_with_gaps(target_probability())
  verbs <- list(
    dm_test, murphy_dominance, function(bt) dm_test(bt, reference = "b"),
    function(bt) murphy_curve(bt, c(0.3, 0.8), reference = "b"),
    function(bt) murphy_curve(bt, "all", reference = "b"),
    function(bt) auc_table(bt, "b")[c("g", "model", "difference", "difference_se", "p_value")],
    function(bt) rank_models(bt, reference = "b")[c("g", "model", "skill")]
  )
  for (dependence in each_dependence()) {
    make <- function(...) {
      gap_backtest(rows, ..., event = 1, weights = w, by = g, dependence = dependence)
    }
    for (verb in verbs) {
      expect_equal(
        part_of(verb, make(), "c", "b"), part_of(verb, make(c("b", "c"), na_rm = TRUE), "c", "b")
      )
    }
  }
})

test_that("tests are adjusted over the pairs of a group, and a pair without shared rows has none", {
  rows <- rows_with_gaps()
  tests <- quietly(dm_test(gap_backtest(rows, by = g, inference = "classical")))
  expect_identical(paste0(tests$g, tests$model, tests$reference), c("aba", "bba", "bca", "bcb"))
  paired <- function(g, model, reference) {
    own <- rows[rows$g == g, ]
    t.test((own$y - own[[model]])^2, (own$y - own[[reference]])^2, paired = TRUE)$p.value
  }
  p <- unlist(Map(paired, tests$g, format(tests$model), format(tests$reference)), use.names = FALSE)
  expect_equal(tests$p_value, p)
  expect_equal(tests$p_adjusted, c(p[1], p.adjust(p[-1], "holm")))
})

test_that("relative is the geometric mean of the ratios on shared rows, and decides the rank", {
  scores <- list(score_squared_error(), score_gamma())
  for (seed in 1:3) {
    rows <- rows_with_gaps(seed = seed)
    ranking <- quietly(rank_models(gap_backtest(rows, weights = w, by = g), scores))
    slow <- function(g, model, score) {
      ratios <- vapply(c("a", "b", if (g == "b") "c"), function(other) {
        own <- stats::na.omit(rows[rows$g == g, unique(c("y", "w", model, other))])
        ref_mean(score(own$y, own[[model]]), own$w) / ref_mean(score(own$y, own[[other]]), own$w)
      }, 0)
      prod(ratios)^(1 / length(ratios))
    }
    expected <- unlist(Map(slow, ranking$g, format(ranking$model), scores), use.names = FALSE)
    expect_length(expected, 10)
    expect_equal(ranking$relative, expected)
    expect_equal(ranking$rank, ave(expected, ranking$g, ranking$scoring, FUN = rank))
  }
})

test_that("a model that forecasts only the easy rows does not win", {
  noise <- rep(c(-0.1, 0.1, -10, 10), 10)
  rows <- data.frame(y = noise, honest = 0, picky = ifelse(abs(noise) < 1, 0.1, NA))
  bt <- gap_backtest(rows, c("honest", "picky"))
  ranking <- quietly(rank_models(bt))
  expect_equal(ranking$score, c(50.005, 0.02))
  expect_identical(ranking$n, c(40L, 20L))
  expect_equal(ranking$relative, sqrt(c(1 / 2, 2)))
  expect_identical(ranking$rank, 1:2)

  shifted <- score_custom(function(y, z) (y - z)^2 - 1, target_mean())
  ranking <- quietly(rank_models(bt, shifted))
  expect_identical(ranking$relative, c(NA_real_, NA))
  expect_identical(ranking$rank, 1:2)
})

test_that("perfect and infinite scores are ranked on shared rows", {
  rows <- data.frame(
    y = c(TRUE, FALSE, TRUE, FALSE), sure = c(0, 0, 1, NA), fair = c(NA, 0.4, 0.6, 0.4),
    perfect = c(1, 0, NA, 0), coin = 0.5
  )
  ranks <- function(models) quietly(rank_models(gap_backtest(rows, models)))$rank
  expect_identical(ranks(c("fair", "perfect", "coin")), c(2L, 1L, 3L))
  expect_identical(ranks(c("sure", "fair", "coin")), c(3L, 1L, 2L))
})

test_that("a model has no row where it predicts nothing, and no rank where it meets no other", {
  bt <- gap_backtest(rows_with_gaps(), by = g)
  for (verb in verbs_of_one_model(target_mean())) {
    result <- quietly(verb(bt))
    expect_identical(unique(paste(result$g, result$model)), c("a a", "a b", "b a", "b b", "b c"))
    expect_identical(levels(result$model), c("a", "b", "c"))
  }
  rows <- data.frame(y = 1:6, a = c(1, 1, 1, NA, NA, NA), b = c(NA, NA, NA, 1, 1, 1))
  apart <- gap_backtest(rows, c("a", "b"))
  expect_warning(ranking <- rank_models(apart), "shares no row")
  expect_identical(ranking$rank, c(NA_integer_, NA))
  expect_equal(ranking$score, c(5, 50) / 3)
  expect_refusal(dm_test(apart), "no row in common")
  expect_refusal(murphy_dominance(apart), "no row in common")
  events <- gap_backtest(transform(rows, y = y %% 2), c("a", "b"))
  expect_refusal(quietly(auc_table(events, "a")), "no row in common")
})

test_that("residuals are missing where a prediction is, and fits use each model's rows", {
  for (target in scalar_targets()[c(1, 4, 5)]) {
    rows <- rows_with_gaps(target)[-(1:3), ]
    bt <- gap_backtest(rows, target = target, weights = w)
    expected <- sapply(rows[c("a", "b", "c")], ref_identify, target = target, y = rows$y)
    expect_equal(residuals(bt), expected)
    for (method in c("isotonic", "multiplicative", "additive")) {
      alone <- gap_backtest(rows, "b", target = target, weights = w, na_rm = TRUE)
      expect_equal(
        predict(recalibrate(bt, method), rows)$b, predict(recalibrate(alone, method), rows)$b
      )
    }
  }
})

test_that("bands, bins and default grids are those of the rows at hand", {
  rows <- rows_with_gaps(target_probability())[-(1:3), ]
  make <- function(...) gap_backtest(rows, ..., target = target_probability())
  for (band in c("consistency", "confidence")) {
    verb <- function(bt) reliability_curve(bt, band, n_boot = 40)
    expect_equal(part_of(verb, make(), "a"), part_of(verb, make("a", na_rm = TRUE), "a"))
  }
  bins <- quietly(bias_table(make(), x, bins = 2))
  low <- rows$x <= median(rows$x)
  expect_identical(bins$n, c(apply(!is.na(rows[c("a", "b", "c")]), 2, \(has) table(!low[has]))))
  curve <- murphy_curve(make())
  expect_identical(curve$theta[curve$model == "a"], curve$theta[curve$model == "c"])
})

test_that("models of several columns, and of classes, lack the rows in which any part is missing", {
  rows <- sample_rows(n = 60)
  rows$class <- c("low", "high")[1 + (rows$y > 1)]
  guess <- function(z) c("low", "high")[1 + (z > 1)]
  rows$a[1:10] <- NA
  partly <- function(lower, upper) cbind(lower, replace(upper, 11:15, NA))
  cases <- list(
    list(target_interval(0.8), rows$y, partly(rows$a / 2, 2 * rows$a), cbind(rows$b, 2 * rows$b)),
    list(target_mean_sd(), rows$y, partly(rows$a, rows$w), cbind(rows$b, 1)),
    list(target_distribution("sample"), rows$y, partly(rows$a, rows$b), cbind(rows$b, 1, 2)),
    list(target_mode(), rows$class, guess(rows$a), factor(guess(rows$b)))
  )
  for (case in cases) {
    data <- tibble::tibble(y = case[[2]], a = case[[3]], b = case[[4]])
    make <- function(...) gap_backtest(data, ..., target = case[[1]])
    for (verb in list(summary, rank_models, bias_table, calibration_test)) {
      for (model in c("a", "b")) {
        alone <- make(model, na_rm = TRUE)
        expect_equal(part_of(verb, make(c("a", "b")), model), part_of(verb, alone, model))
      }
    }
    compared <- function(...) quietly(dm_test(make(c("a", "b"), ...)))
    expect_equal(compared(), compared(na_rm = TRUE))
  }
})

test_that("too few clusters, folds or times of its own leave a model without a standard error", {
  rows <- transform(sample_rows(n = 40), id = rep(1:4, 10))
  rows$b[-c(1, 5, 9)] <- NA
  for (dependence in list(dep_cluster(id), dep_folds(id), dep_serial(3))) {
    bt <- gap_backtest(rows, c("a", "b"), dependence = dependence, inference = "classical")
    expect_identical(is.na(quietly(rank_models(bt))$se), c(FALSE, TRUE))
    expect_identical(is.na(quietly(bias_table(bt))$p_value), c(FALSE, TRUE))
    expect_identical(quietly(dm_test(bt))$p_value, NA_real_)
    robust <- gap_backtest(rows, c("a", "b"), dependence = dependence)
    expect_identical(quietly(dm_test(robust))$p_value, NA_real_)
  }
})

test_that("a model that lacks a fold keeps the cross-validation's ratio of test to training rows", {
  rows <- transform(sample_rows(), fold = rep(1:5, 40))
  rows$b[rows$fold == 2] <- NA
  means <- tapply((rows$y - rows$b)^2, rows$fold, mean)[-2]
  ranking <- rank_models(gap_backtest(rows, c("a", "b"), dependence = dep_folds(fold)))
  expect_equal(ranking$se[[2]], sqrt((1 / 4 + 1 / (5 - 1)) * var(c(means))))
})

test_that("without gaps nothing changes, and with them every result draws", {
  rows <- sample_rows()
  expect_identical(
    all_results(sample_backtest(rows, na_rm = "pairwise")), all_results(sample_backtest(rows))
  )
  bt <- gap_backtest(rows_with_gaps(target_probability()), target = target_probability(), by = g)
  for (verb in c(verbs_of_one_model(bt$target), dm_test, murphy_dominance)) {
    expect_draws(autoplot(quietly(verb(bt))))
  }
  path <- function(bt) {
    drawn(autoplot(subset(murphy_curve(bt, "all"), model == "b")), "Path")[c("x", "y")]
  }
  rows <- rows_with_gaps()
  expect_equal(path(gap_backtest(rows)), path(gap_backtest(rows, "b", na_rm = TRUE)))
})

test_that("what needs shared rows is refused, and bad values stay errors", {
  rows <- rows_with_gaps()
  bt <- gap_backtest(rows, by = g)
  shared <- "models with different rows.*`a`, `b`, and `c` lack some.*na_rm = TRUE"
  expect_refusal(suggest_scores(bt), shared)
  expect_refusal(recalibrate(bt), "`c` has no prediction in the group g = a")
  expect_refusal(gap_backtest(transform(rows, b = NA)), "`b` has no prediction at all")
  expect_refusal(gap_backtest(transform(rows, b = b / (x > 0))), "`b` is infinite")
  expect_refusal(rank_models(gap_backtest(transform(rows, c = -c)), score_gamma()), "`c` is")
  expect_refusal(gap_backtest(rows, na_rm = "pair"), "TRUE or FALSE, or \"pairwise\"")
  expect_refusal(mean_score(1, 1, score_gamma(), na_rm = "pairwise"), "TRUE or FALSE")
})

test_each_engine("a database refuses gaps, and shows the way into memory", function(con) {
  table <- upload(con, rows_with_gaps())
  expect_refusal(gap_backtest(table), "own rows in memory only.*collect")
})
