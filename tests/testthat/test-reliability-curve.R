test_that("fits and decompositions follow the max-min formula", {
  for (seed in 1:4) {
    for (target in scalar_targets()) {
      rows <- sample_rows(target, n = 8 * seed, seed = seed)
      if (seed > 2) rows[c("y", "w")] <- list(round(rows$y), ceiling(rows$w))
      bt <- backtest(rows, y, b, target, weights = w)
      fit <- ref_isotonic(target, rows$y, rows$b, rows$w)
      expect_equal(fit_at(reliability_curve(bt), rows$b), fit, tolerance = 1e-12)

      mean_of <- function(z) ref_mean(ref_score(target, rows$y, z), rows$w)
      unc <- mean_of(ref_functional(target, rows$y, rows$w))
      parts <- decompose_score(bt)
      expect_equal(
        c(parts$mcb, parts$dsc, parts$unc),
        c(mean_of(rows$b) - mean_of(fit), unc - mean_of(fit), unc)
      )
    }
  }
})

test_that("large fits are optimal: each block is at its target, and no split would improve it", {
  for (target in scalar_targets()[c(1, 4, 5)]) {
    rows <- sample_rows(target, n = 150000)
    rows$z <- rows$x
    rows <- rows[order(rows$z), ]
    curve <- reliability_curve(
      backtest(rows[rev(seq_len(nrow(rows))), ], y, z, target, weights = w)
    )
    fit <- fit_at(curve, rows$z)
    expect_false(is.unsorted(fit))
    # Raising the end of a block, or lowering its start, must not pay.
    ends <- ave(
      rows$w * ref_identify(target, rows$y, fit), fit, FUN = function(v) rev(cumsum(rev(v)))
    )
    starts <- ave(rows$w * ref_identify(target, rows$y, fit - 1e-12), fit, FUN = cumsum)
    expect_gte(min(ends), -1e-7)
    expect_lte(max(starts), 1e-7)
    expect_equal(sum(curve$block_weight[!duplicated(curve$recalibrated)]), sum(rows$w))
  }
})

test_that("binary CORP agrees with reliabilitydiag", {
  skip_if_not_installed("reliabilitydiag")
  rows <- sample_rows(target_probability(), n = 500)
  theirs <- reliabilitydiag::reliabilitydiag(a = rows$a, y = rows$y, region.level = NA)
  bt <- backtest(rows, y, a, target_probability())
  cases <- theirs[[1]]$cases
  expect_equal(fit_at(reliability_curve(bt), cases$x), cases$CEP_pav)
  expect_equal(
    unname(unlist(decompose_score(bt, score_brier())[c("score", "mcb", "dsc", "unc")])),
    unname(
      unlist(summary(theirs)[c("mean_score", "miscalibration", "discrimination", "uncertainty")])
    )
  )
})

test_that("every score of a mean decomposes with the same fit", {
  rows <- sample_rows(n = 40)
  rows[c("y", "b")] <- rows[c("y", "b")] / 4
  fit <- ref_isotonic(target_mean(), rows$y, rows$b, rows$w)
  scores <- list(
    score_gamma(), score_tweedie(1.5), score_homogeneous(3), score_log_loss(),
    score_bregman(exp, exp),
    score_misclassification(0.25), score_elementary(0.25, target_mean())
  )
  for (score in scores) {
    parts <- decompose_score(backtest(rows, y, b, weights = w), score)
    expect_equal(
      parts$score - parts$mcb, mean_score(rows$y, fit, score, rows$w), label = score$name
    )
  }
})

test_that("a nearly perfect model's miscalibration keeps its digits", {
  y <- 1:100 * 1000
  expect_relative(decompose_score(backtest_of(y, y + 2^-20))$mcb, 2^-40)
})

test_that("a band follows the seed, and leaves the fit as it is", {
  for (target in scalar_targets()) {
    rows <- sample_rows(target)
    bt <- sample_backtest(rows, target, by = g)
    bare <- reliability_curve(bt)
    expect_identical(unique(bare$lower), NA_real_)
    for (band in c("consistency", "confidence")) {
      draw <- function(seed) {
        withr::with_seed(seed, quietly(reliability_curve(bt, band, n_boot = 50)))
      }
      curve <- draw(1)
      expect_identical(draw(1), curve)
      expect_false(identical(draw(2)$lower, curve$lower))
      expect_identical(unique(curve$lower <= curve$upper), TRUE)
      own <- function(x) x[x$g == "b" & x$model == "a", ]
      expect_identical(own(curve)$recalibrated, fit_at(own(bare), own(curve)$prediction))
    }
  }
  expect_warning(
    reliability_curve(backtest_of(1:400, 2), "confidence", n_boot = 10),
    class = "calibscore_warning_few_rows"
  )
})

test_that("a confidence band claims no certainty where no event occurred", {
  withr::local_seed(1)
  z <- 1:2000 / 2001
  curve <- reliability_curve(backtest_of(z > 0.5, z), "confidence")
  # Clopper and Pearson's limit for no event in 1,000 rows.
  exact <- 1 - 0.025^(1 / 1000)
  for (width in (curve$upper - curve$lower)[c(1L, nrow(curve))]) {
    expect_gt(width, exact)
    expect_lt(width, 5 * exact)
  }
  expect_false(is.unsorted(curve$lower) || is.unsorted(curve$upper))

  # Ten rows of one class say little, however many rows the next class has.
  y <- c(logical(10), rep_len(c(TRUE, FALSE, FALSE), 3000))
  curve <- reliability_curve(backtest_of(y, rep(c(0.1, 0.3), c(10, 3000))), "confidence")
  expect_gt(curve$upper[[1L]], 1 - 0.025^(1 / 10))
})

test_that("a constant probability's consistency band is the binomial one", {
  bt <- backtest_of(rep(c(TRUE, FALSE), 200), 0.3)
  curve <- withr::with_seed(1, reliability_curve(bt, "consistency", n_boot = 4000))
  expect_equal(
    c(curve$lower, curve$upper), qbinom(c(0.025, 0.975), 400, 0.3) / 400, tolerance = 0.02
  )
})
