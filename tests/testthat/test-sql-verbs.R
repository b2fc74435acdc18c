test_each_engine("comparisons and fits of means agree with memory", function(con) {
  scores <- list(score_gamma(), score_tweedie(1.5), score_squared_error(), score_elementary(4))
  for (pair in each_design(upload(con, portfolio()), cost, c(smooth, coarse, flat))) {
    expect_agreement(pair, rank_models, scores)
    expect_agreement(pair, dm_test, scores)
    expect_agreement(pair, decompose_score, scores)
    expect_agreement(pair, tweedie_curve, c(0, 1, 2.5))
    expect_agreement(pair, murphy_curve, c(0.01, 2:9, 1000))
    expect_agreement(pair, murphy_curve, c(0.01, 2:9, 1000), reference = "coarse")
    expect_agreement(pair, gini_table)
    expect_agreement(pair, summary)
    expect_agreement(pair, reliability_curve)
    for (method in c("isotonic", "multiplicative", "additive")) {
      expect_agreement(pair, function(bt) coef(recalibrate(bt, method)))
    }
  }
})

test_each_engine("calibration checks of means agree with memory", function(con) {
  for (pair in each_design(upload(con, portfolio()), count, c(smooth, coarse))) {
    expect_agreement(pair, bias_table)
    expect_agreement(pair, bias_table, c(age, region, fold, .prediction), bins = 4)
    expect_agreement(pair, calibration_moments, ~ .prediction + region * age)
    if (calibscore:::can(pair$lazy$dependence, "sandwich")) {
      expect_agreement(pair, calibration_test)
      expect_agreement(pair, calibration_test, ~ .prediction + region + set:age + factor(fold))
    }
  }
})

test_each_engine("classifiers agree with memory", function(con) {
  scores <- list(score_log_loss(), score_brier(), score_misclassification(0.3))
  for (pair in each_design(upload(con, portfolio()), event, c(p, q), target_probability())) {
    expect_agreement(pair, rank_models, scores, reference = "q")
    expect_agreement(pair, decompose_score, scores)
    expect_agreement(pair, auc_table)
    expect_agreement(pair, auc_table, "q")
    expect_agreement(pair, decision_table, c(0, 0.3, 0.5, 1))
    expect_agreement(pair, gini_table)
    expect_agreement(pair, bias_table, .prediction)
    expect_agreement(pair, calibration_moments, ~ .prediction + region)
    expect_agreement(pair, function(bt) coef(recalibrate(bt, pool_edges = TRUE)))
    if (calibscore:::can(pair$lazy$dependence, "sandwich")) {
      expect_agreement(pair, calibration_test, ~ .prediction + region)
    }
  }
})

test_each_engine("quantiles and expectiles agree with memory", function(con) {
  table <- upload(con, portfolio())
  for (target in list(target_quantile(0.8), target_expectile(0.3))) {
    for (pair in each_design(table, count * 3, c(smooth, coarse), target)[2:3]) {
      expect_agreement(pair, rank_models, without = "skill")
      expect_agreement(pair, rank_models, score_elementary(3, target), reference = "coarse")
      expect_agreement(pair, dm_test)
      expect_agreement(pair, bias_table, age, bins = 3, without = "observed")
      expect_agreement(pair, calibration_moments, ~ age + region)
      expect_agreement(pair, calibration_test, ~ age + region)
      expect_agreement(pair, murphy_curve, 0:12)
      expect_agreement(pair, murphy_curve, 0:12, reference = "smooth")
    }
  }
  pair <- both_backtests(table, cost, c(smooth, coarse), target_median())
  expect_agreement(pair, rank_models, score_absolute_error(), reference = "smooth")
})

test_each_engine("default grids, suggestions and residual curves agree with memory", function(con) {
  pair <- both_backtests(upload(con, portfolio()), cost, c(smooth, coarse), weights = exposure)
  expect_agreement(pair, murphy_curve)
  expect_agreement(pair, murphy_curve, reference = "smooth")
  expect_agreement(pair, tweedie_curve)
  expect_agreement(pair, suggest_scores)
  expect_agreement(pair, residual_curve, c(age, .prediction))
})
