# A quick subset of inst/bench/inference.R. Rates are in percent, and their limits leave about three
# Monte Carlo errors of room.
bench <- new.env()
for (file in c("inference-designs.R", "inference-measures.R")) {
  sys.source(system.file("bench", file, package = "calibscore", mustWork = TRUE), bench)
}

rates <- function(trial, design, n, runs, ...) {
  withr::local_preserve_seed()
  results <- bench$seeded(bench[[trial]], design, n, runs, ...)
  stats::setNames(results$rate, results$check)
}

expect_between <- function(rates, low, high, name) {
  outside <- rates[!(rates >= low & rates <= high) %in% TRUE]
  testthat::expect(
    length(rates) > 0L && length(outside) == 0L,
    paste0(name, ": ", toString(paste(names(outside), outside)), ", not ", low, " to ", high)
  )
}

test_that("tests keep their level, and Murphy intervals cover", {
  skip_on_cran()
  for (name in c("binary", "gamma", "counts", "quantile", "expectile", "clusters", "serial")) {
    design <- bench$with_expectations(bench$designs[[name]])
    cumulative <- name %in% c("gamma", "counts", "clusters")
    # An expectile stresses the long tail, so its tests reach their level later.
    n <- if (name == "expectile") 5000 else 1000
    seen <- rates("size_trial", design, n, 400, power = FALSE, cumulative = cumulative)
    sizes <- seen[c("dm_size", "bias_size", "wald_size", if (cumulative) "auto_size")]
    expect_between(sizes, 1.5, 9.5, name)
    expect_between(seen["murphy"], 92, 98, name)
  }
})

test_that("a perfect model of rare outcomes is seldom condemned by a bin", {
  skip_on_cran()
  for (name in c("rare", "sparse", "tail")) {
    design <- bench$with_expectations(bench$designs[[name]])
    seen <- rates("size_trial", design, 2000, 300, power = FALSE, cumulative = FALSE)
    expect_between(seen["holm_size"], 0, 9, name)
  }
})

test_that("tests find a wrong model", {
  seen <- rates("size_trial", bench$with_expectations(bench$designs$gamma), 5000, 40)
  expect_between(seen[grep("_power", names(seen))], 70, 100, "gamma")
})

test_that("repeated cross-validation needs its correction", {
  skip_on_cran()
  design <- bench$designs$folds
  size <- function() rates("size_trial", design, 200, 400, FALSE, FALSE)["dm_size"]
  expect_between(size(), 1.5, 9.5, "honoured")
  design$dependence <- function(n) NULL
  expect_between(size(), 18, 100, "ignored")
})

test_that("bands cover, also at their ends", {
  skip_on_cran()
  for (name in c("rare", "weights", "signed", "counts", "quantile", "expectile", "clusters")) {
    for (check in c(if (name != "clusters") "consistency", "confidence", "miscalibrated")) {
      seen <- rates("band_trial", bench$designs[[name]], 2000, 50, check = check)
      expect_between(seen[1L], 89, 99.9, name)
      expect_between(seen[-1L], 68, 100, name)
    }
  }
})
