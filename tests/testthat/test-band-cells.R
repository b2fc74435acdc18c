# From 50,000 rows on, bands are drawn from the sums of cells.

band_rows <- 6e4

band_of <- function(data, band, ...) {
  rlang::local_options(cli.progress_show_after = Inf)
  reliability_curve(backtest(data, "y", "z", ...), band, n_boot = 400, conf_level = 0.9)
}

test_that("with few distinct predictions, limits are those of each one's own mean", {
  set.seed(1)
  z <- rep(c(0.0005, 0.3, 0.8), each = band_rows / 3)
  band <- band_of(data.frame(y = as.double(runif(band_rows) < z), z = z), "consistency")
  se <- sqrt(band$prediction * (1 - band$prediction) / 2e4)
  expect_lt(max(abs(band$lower - qbinom(0.05, 2e4, band$prediction) / 2e4) / se), 0.5)
  expect_lt(max(abs(band$upper - qbinom(0.95, 2e4, band$prediction) / 2e4) / se), 0.5)

  z <- rep(c(1, 2, 4), each = band_rows / 3)
  data <- data.frame(z = z, w = runif(band_rows, 0.05, 1), id = sample(600, band_rows, TRUE))
  data$y <- z * rpois(band_rows, 0.02 * data$w) / (0.02 * data$w)
  se <- c(1, 2, 4) / sqrt(0.02 * as.vector(tapply(data$w, z, sum)))
  bands <- list(
    band_of(data, "consistency", weights = w, inference = "classical"),
    band_of(data, "confidence", weights = w, inference = "classical"),
    band_of(data, "confidence", weights = w, dependence = dep_cluster(id), inference = "classical")
  )
  for (band in bands) {
    expect_equal((band$upper - band$lower) / se, rep(2 * qnorm(0.95), 3), tolerance = 0.12)
  }
})

test_that("cells give the band that resampling each row gives", {
  set.seed(2)
  z <- rlnorm(5e4)
  data <- data.frame(y = z * rexp(5e4), z = z)
  at <- quantile(z, 2:98 / 100)
  limits <- function(band) {
    lapply(band[c("lower", "upper")], function(x) approx(band$prediction, x, at)$y)
  }
  for (kind in c("consistency", "confidence")) {
    cells <- limits(band_of(data, kind))
    rows <- limits(band_of(data[-1L, ], kind))
    width <- rows$upper - rows$lower
    expect_lt(abs(mean((cells$lower - rows$lower) / width)), 0.03)
    expect_lt(abs(mean((cells$upper - rows$upper) / width)), 0.03)
  }
})

test_that("a band from cells follows the seed alone", {
  set.seed(3)
  z <- round(rlnorm(band_rows), 3) + 0.001
  data <- data.frame(y = z * rlnorm(band_rows), z = z)
  seeded <- function(data, threads) {
    rlang::local_options(calibscore.threads = threads)
    force(data)
    set.seed(4)
    as.data.frame(reliability_curve(backtest(data, y, z), "consistency", n_boot = 40))
  }
  expect_identical(seeded(data, 3L), seeded(data, 1L))
  expect_equal(seeded(data[sample(band_rows), ], 1L), seeded(data, 1L), tolerance = 1e-9)
})
