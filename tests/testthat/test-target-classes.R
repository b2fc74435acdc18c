test_that("the scores of classes follow their formulas, on every kernel", {
  rows <- class_rows(700)
  happened <- outer(as.integer(rows$y), 1:3, "==")
  for_each_kernel(function() {
    expect_relative(score_class_log_loss()(rows$y, rows$b), -log(rowSums(happened * rows$b)))
    expect_equal(score_class_brier()(rows$y, rows$b), rowSums((happened - rows$b)^2))
    expect_equal(
      score_ranked_probability()(rows$y, rows$b), colSums(apply(happened - rows$b, 1, cumsum)^2)
    )
  })
  expect_identical(score_class_log_loss()("b", cbind(b = 0, a = 1)), Inf)
})

test_that("yardstick's hpc_cv has twice its Brier score", {
  skip_if_not_installed("modeldata")
  bt <- backtest(modeldata::hpc_cv, obs, list(lda = VF:L), target_classes())
  expect_equal(rank_models(bt, score_class_brier())$score, 0.421679, tolerance = 1e-6)
  expect_equal(decompose_score(bt)$score, 0.421679, tolerance = 1e-6)
  expect_identical(levels(bias_table(bt)$component), c("VF", "F", "M", "L"))
})

test_that("columns are matched by name, whatever their order, prefix or container", {
  rows <- class_rows()
  scores <- list(score_class_log_loss(), score_ranked_probability())
  expected <- rank_models(class_backtest(rows), scores)
  other <- rows
  other$a <- rows$a[, 3:1]
  other$b <- stats::setNames(as.data.frame(rows$b), paste0(".pred_", colnames(rows$b)))[c(2, 3, 1)]
  expect_identical(rank_models(class_backtest(other), scores), expected)
  models <- rlang::exprs(a = starts_with("a_"), b = c(b_mid, b_high, b_low))
  listed <- backtest(spread_out(rows), y, list(!!!models), target_classes())
  expect_identical(rank_models(listed, scores), expected)
})

test_that("numbers, altered names and classes that never occur are matched too", {
  brier <- score_class_brier()
  expect_equal(brier(c(1, 10), data.frame(X10 = c(0.2, 1), X1 = c(0.8, 0))), c(0.08, 0))
  expect_equal(brier("very fast", data.frame(slow = 0.3, very.fast = 0.7)), 0.18)
  expect_equal(brier(c("a", "a"), cbind(p_a = c(1, 0.5), p_b = c(0, 0.5))), c(0, 0.5))
})

test_that("bad probabilities and classes without a column are refused with their rows", {
  rows <- class_rows()
  changed <- function(b) class_backtest(replace(rows, "b", list(b)))
  expect_refusal(changed(rows$b * replace(rep(1, 300), 8:9, 0.9)), "2 rows, first in row 8")
  expect_refusal(changed(100 * rows$b), "divide them by 100")
  expect_refusal(changed(unname(rows$b)), "order is never guessed")
  expect_refusal(changed(rows$b[, 1:2]), sprintf(
    "no column for the class \"high\".* %d rows, first in row %d", sum(rows$y == "high"),
    match("high", rows$y)
  ))
  expect_silent(changed(round(rows$b, 2)))
  text <- class_backtest(transform(rows, y = as.character(y)))
  expect_refusal(rank_models(text, score_ranked_probability()), "order of the classes")
})

test_that("each class is checked as its probability alone would be", {
  rows <- class_rows()
  bt <- class_backtest(rows, weights = w, by = g)
  alone <- transform(rows, y = y == "mid", a = a[, "mid"], b = b[, "mid"])
  alone <- sample_backtest(alone, by = "g")
  for (verb in verbs_by_component) {
    expect_equal(component_rows(quietly(verb(bt)), "mid"), plain(quietly(verb(alone))))
  }
})

test_that("the Brier score of two classes has twice the parts of the binary one", {
  rows <- sample_rows(target_probability())
  binary <- decompose_score(sample_backtest(rows, target_probability()), score_brier())
  rows[c("a", "b")] <- lapply(rows[c("a", "b")], function(p) cbind("1" = p, "0" = 1 - p))
  bt <- sample_backtest(rows, target_classes())
  expect_equal(plain(decompose_score(bt))[3:6], 2 * plain(binary)[3:6])
  expect_refusal(decompose_score(bt, score_class_log_loss()), "Use `score_class_brier\\(\\)`")
})

test_that("a custom score gets the classes as a factor, and their columns in order", {
  rows <- class_rows()
  rows$a <- rows$a[, 3:1]
  own <- score_custom(function(y, z) -log(z[cbind(seq_along(y), y)]), target_classes())
  bt <- class_backtest(rows)
  expect_equal(rank_models(bt, own)$score, rank_models(bt)$score)
})
