test_that("each family's CRPS is that of scoringRules, inside its support and beyond", {
  skip_if_not_installed("scoringRules")
  # Its negative binomial needs a further package; the next test has that family.
  compared <- setdiff(crps_families, "nbinom")
  for (case in Filter(function(case) case$family %in% compared, family_cases())) {
    for (y in list(case$y, 3 * rev(case$y) - 1.25)) {
      expected <- case$call("crps_", y, "scoringRules")
      expect_relative(score_crps(case$family)(y, case$z), expected, 1e-8)
    }
  }
})

test_that("the CRPS of counts is the sum that defines it, also for extreme parameters", {
  k <- 0:200000
  check <- function(family, y, ...) {
    below <- getExportedValue("stats", paste0("p", family))(k, ...)
    above <- getExportedValue("stats", paste0("p", family))(k, ..., lower.tail = FALSE)
    expect_relative(score_crps(family)(y, cbind(...)), sum(ifelse(k < y, below, above)^2), 1e-9)
  }
  check("pois", 0, lambda = 1e-4)
  check("pois", 150400, lambda = 1.5e5)
  check("nbinom", 3, size = 1e12, mu = 5)
  check("nbinom", 900, size = 0.05, mu = 100)
  check("nbinom", 4, size = 2.5, prob = 0.3)
  check("nbinom", 70000, size = 500, mu = 65000)
  check("binom", 2, size = 1e9, prob = 1e-9)
  check("binom", 50100, size = 1e5, prob = 0.5)
  check("binom", 0, size = 1, prob = 0.5)
})

test_that("huge shapes give the normal CRPS", {
  normal <- score_crps("norm")(0.5, cbind(mean = 0, sd = 1))
  expect_equal(score_crps("t")(0.5, 1e12), normal, tolerance = 1e-9)
  expect_equal(score_crps("pois")(1e12 + 5e5, 1e12) / 1e6, normal, tolerance = 1e-5)
  gamma <- score_crps("gamma")(1e8 + 5e3, cbind(shape = 1e8, rate = 1))
  expect_equal(gamma / 1e4, normal, tolerance = 1e-3)
})

test_that("a single value scores its absolute error, and no distribution is refused", {
  expect_equal(score_crps("norm")(c(1, 4), cbind(mean = c(1, 1), sd = 0)), c(0, 3))
  expect_equal(score_crps("pois")(c(0, 2), c(0, 0)), c(0, 2))
  expect_equal(score_crps("binom")(c(1, 5), cbind(size = 3, prob = 0:1)), c(1, 2))
  expect_equal(score_crps("nbinom")(c(2, 2), cbind(size = 0:1, mu = 1:0)), c(2, 2))
  expect_refusal(score_crps("unif")(1:2, cbind(min = c(0, 3), max = 2)), "first in row 2")
  expect_refusal(score_crps("t")(1:2, c(3, 1)), "first in row 2")
})
