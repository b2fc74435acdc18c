# Mean deviances are summed without the rows' own values, unless the sum cancels.

totals_scores <- list(
  score_gamma(), score_poisson(), score_tweedie(1.1), score_tweedie(1.6), score_tweedie(3),
  score_tweedie(-1)
)

expect_mean_of_rows <- function(y, z, score) {
  for (path in core_kernel_paths()) {
    rlang::local_options(calibscore.kernels = path)
    expect_equal(mean_score(y, z, score) / mean(score(y, z)), 1, tolerance = 1e-12)
  }
}

test_that("a mean deviance is the mean of its rows, at any noise and size of values", {
  set.seed(1)
  for (noise in c(3, 0.5, 0.1, 0.065, 0.01, 1e-6)) {
    for (size in c(1e-40, 1, 1e6, 1e40)) {
      z <- size * rlnorm(1029)
      y <- z * rlnorm(1029, 0, noise)
      for (score in totals_scores) expect_mean_of_rows(y, z, score)
    }
  }
})

test_that("sums agree with the formulas, also for outcomes of 0", {
  set.seed(2)
  z <- rlnorm(2003)
  y <- rpois(2003, z)
  poisson <- 2 * mean(ifelse(y == 0, 0, y * log(y / z)) - y + z)
  tweedie <- 2 * mean(y^0.4 / -0.24 + z^-0.6 * (y / 0.6 + z / 0.4))
  expect_equal(mean_score(y, z, score_poisson()), poisson, tolerance = 1e-13)
  expect_equal(mean_score(y, z, score_tweedie(1.6)), tweedie, tolerance = 1e-13)
})

test_that("a mean log loss is the mean of its rows, however sure the model is", {
  set.seed(3)
  for (centre in c(0, -5, -12, -40, 12)) {
    z <- plogis(rnorm(1029, centre))
    expect_mean_of_rows(as.double(runif(1029) < z), z, score_log_loss())
    expect_mean_of_rows(runif(1029), z, score_log_loss())
  }
})

test_that("one bad row among many is refused", {
  set.seed(4)
  z <- runif(1029)
  y <- rexp(1029)
  events <- as.double(y > 1)
  for (row in c(1, 600, 1029)) {
    for (bad in c(-1e-30, -2, NaN, Inf)) {
      refused <- function(y, z, score) {
        expect_error(mean_score(replace(y, row, bad), z, score), class = "calibscore_error")
        expect_error(mean_score(y, replace(z, row, bad), score), class = "calibscore_error")
      }
      for (score in totals_scores[c(1L, 2L, 4L)]) refused(y, z, score)
      refused(events, z, score_log_loss())
    }
    expect_error(
      mean_score(events, replace(z, row, 1 + 1e-15), score_log_loss()), class = "calibscore_error"
    )
  }
})
