# stored/format-N.rds holds what a release with that format saved: `make_stored()` at the time. The
# files never change. A new format adds one.

make_stored <- function() {
  rows <- sample_rows(n = 60)
  rows$w[2] <- 0
  rows$id <- rep(1:20, 3)
  rows$fold <- rep(1:3, each = 20)
  rows$label <- ifelse(rows$y > 1, "high", "low")
  backtests <- list(
    clusters = sample_backtest(rows, by = "g", dependence = dep_cluster("id")),
    serial = sample_backtest(rows, target_quantile(0.7), dependence = dep_serial(2, "x")),
    folds = sample_backtest(rows, dependence = dep_folds("fold")),
    classes = backtest(transform(rows, a = rev(rows$label)), "label", "a", target_mode())
  )
  bt <- backtests$clusters
  fits <- lapply(c("isotonic", "multiplicative", "additive"), recalibrate, bt = bt)
  list(
    rows = rows, backtests = backtests, rankings = quietly(lapply(backtests, rank_models)),
    results = quietly(list(
      dm_test(bt), decompose_score(bt), bias_table(bt, c("f", "x"), bins = 3),
      reliability_curve(bt),
      murphy_curve(bt, 1:3 / 2, reference = "a"), lorenz_curve(bt), calibration_moments(bt)
    )),
    fits = fits, predictions = lapply(fits, predict, rows), score = score_tweedie(1.5)
  )
}

test_that("what each format saved still opens, computes and plots", {
  files <- test_path("stored", paste0("format-", seq_len(format_version), ".rds"))
  for (stored in lapply(files, readRDS)) {
    expect_equal(
      lapply(quietly(lapply(stored$backtests, rank_models)), plain), lapply(stored$rankings, plain)
    )
    expect_equal(lapply(stored$fits, predict, stored$rows), stored$predictions)
    expect_equal(stored$score(4, 1), 4)
    expect_equal(
      plain(quietly(bias_table(stored$backtests$clusters, c(f, x), bins = 3)))$bias,
      stored$results[[3]]$bias
    )
    for (object in c(stored$backtests, stored$results, stored$fits)) {
      expect_output(print(object), " of ")
      expect_s3_class(ggplot2::ggplot_build(quietly(autoplot(object)))$plot, "ggplot")
    }
  }
})

test_that("what is saved is plain data", {
  is_plain <- function(x) {
    (is.null(x) || is.atomic(x) || (is.list(x) && all(vapply(unclass(x), is_plain, TRUE)))) &&
      all(vapply(attributes(x)[setdiff(names(attributes(x)), "names")], is_plain, TRUE))
  }
  stored <- make_stored()
  expect_true(is_plain(stored[names(stored) != "score"]))
  expect_false(is_plain(stored))
})

test_that("a new process can use it", {
  skip_if_not_installed("callr")
  skip_if_not(dir.exists(system.file("Meta", package = "calibscore")), "needs an installed package")
  stored <- make_stored()
  file <- withr::local_tempfile()
  saveRDS(stored, file)
  there <- callr::r(
    function(file) {
      stored <- readRDS(file)
      ranking <- suppressWarnings(calibscore::rank_models(stored$backtests$clusters))
      list(ranking, predict(stored$fits[[1]], stored$rows))
    },
    list(file)
  )
  expect_identical(there, list(stored$rankings$clusters, stored$predictions[[1]]))
})

test_that("a later format is refused with the remedy", {
  bt <- backtest_of(1:3, 1:3)
  fit <- recalibrate(bt)
  bt$version <- fit$version <- format_version + 1L
  expect_refusal(rank_models(bt), "later release.*Update")
  expect_refusal(predict(fit, data.frame(z = 1)), "later release")
})
