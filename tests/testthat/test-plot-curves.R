test_that("curves pass through the result's points in order, however its rows are sorted", {
  bt <- event_backtest()
  curves <- list(
    list(roc_points(bt), "false_alarm_rate", "hit_rate"),
    list(lorenz_curve(bt), "weight_share", "observed_share"),
    list(tweedie_curve(bt, c(0, 1, 1.5)), "power", "scaled"),
    list(murphy_curve(bt), "theta", "score"),
    list(reliability_curve(bt), "prediction", "recalibrated")
  )
  for (curve in curves) {
    result <- curve[[1]]
    path <- drawn(autoplot(result[withr::with_seed(1, sample(nrow(result))), ]), "Path")
    path <- path[order(path$group), ]
    expected <- result[order(result$model, result[[curve[[2]]]], result[[curve[[3]]]]), ]
    expect_equal(path$x, expected[[curve[[2]]]])
    expect_equal(path$y, expected[[curve[[3]]]])
  }
})

test_that("decisions are points at one threshold, and curves over several", {
  table <- decision_table(event_backtest(), c(0.3, 0.5))
  path <- drawn(autoplot(table), "Path")
  expect_equal(path$y[path$PANEL == 2], table$hit_rate)
  one <- subset(table, threshold == 0.5)
  expect_equal(drawn(autoplot(one), "Point")$x[1:4], c(one$accuracy, one$hit_rate))
})

test_that("undefined points and hidden curves are named, and their panels stay", {
  rows <- transform(sample_rows(target_probability()), b = a^2)
  rows$y[rows$g == "a"] <- 0
  curve <- quietly(roc_points(sample_backtest(rows, by = "g")))
  drawing <- autoplot(curve)
  expect_match(caption_of(drawing), paste(sum(is.na(curve$hit_rate)), "points of a, b"))
  expect_match(caption_of(drawing), "hide a under b")
  expect_setequal(panels_of(drawing), c("g: a", "g: b"))
})

test_that("thinning keeps a curve's ends, and its extremes in every stretch", {
  withr::local_seed(1)
  n <- 50000
  data <- data.frame(model = factor("a"), .panel = factor(""), x = sort(rexp(n)), y = rnorm(n))
  thin <- thin_curves(data[sample(n), ], "x", "y")
  expect_lte(nrow(thin), 4000)
  expect_false(is.unsorted(thin$x))
  expect_identical(range(thin$x), range(data$x))
  edges <- seq(min(data$x), max(data$x), length.out = 101)
  ranges <- function(d) tapply(d$y, cut(d$x, edges, include.lowest = TRUE), range)
  expect_identical(ranges(thin), ranges(data))
})

test_that("a thinned ROC curve keeps its area", {
  withr::local_seed(1)
  z <- runif(50000)
  bt <- backtest_of(runif(50000) < z, z)
  path <- drawn(autoplot(roc_points(bt)), "Path")
  expect_lte(nrow(path), 2000)
  area <- sum(diff(path$x) * (path$y[-1] + path$y[-nrow(path)]) / 2)
  expect_equal(area, auc_table(bt)$auc, tolerance = 1e-4)
})

test_that("ROC and Lorenz plots give the index of each whole curve", {
  for (bt in list(event_backtest(), event_backtest(by = "g"))) {
    figures <- function(result, name) {
      texts <- texts_of(autoplot(result))
      found <- regexpr(paste0("(?<=", name, " )[0-9.]+"), texts, perl = TRUE)
      sort(as.double(regmatches(texts, found)))
    }
    expect_equal(figures(roc_points(bt), "AUC"), sort(round(auc_table(bt)$auc, 3)))
    expect_equal(figures(lorenz_curve(bt), "Gini"), sort(round(gini_table(bt)$gini, 3)))
    expect_length(figures(subset(roc_points(bt), hit_rate < 0.5), "AUC"), 0)
  }
})
