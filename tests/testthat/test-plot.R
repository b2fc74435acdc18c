test_that("every kind of result draws: in groups, reordered, and cut to one row", {
  results <- each_kind(event_backtest(by = "g"))
  expect_setequal(names(results), names(titles_of_format_1))
  for (kind in names(results)) {
    result <- results[[kind]]
    drawing <- autoplot(unserialize(serialize(result[rev(seq_len(nrow(result))), ], NULL)))
    expect_draws(drawing, kind)
    expect_match(panels_of(drawing)[[1]], "^g: a")
    expect_draws(autoplot(result[nrow(result), ]), paste("one row of", kind))
    expect_refusal(autoplot(result[0, ]), "no rows")
    expect_refusal(autoplot(result[-1]), "needs the column `g`")
    expect_refusal(autoplot(result, colour = "red"), "must be empty")
  }
})

test_that("one row, one class, and constant or falsely certain predictions draw", {
  cases <- list(
    row = data.frame(y = TRUE, a = 0.5, b = 0.2, x = 1),
    class = data.frame(y = FALSE, a = 0.5, b = 1:5 / 10, x = c(1:4, NA)),
    certain = data.frame(y = c(TRUE, FALSE, TRUE, FALSE), a = 0, b = 1, x = 3)
  )
  for (case in names(cases)) {
    results <- each_kind(backtest(cases[[case]], y, c(a, b)))
    for (kind in names(results)) expect_draws(autoplot(results[[kind]]), paste(case, kind))
  }
})

test_that("awkward names are drawn as they are", {
  rows <- sample_rows(target_probability())
  rows[["my {group}"]] <- ifelse(rows$g == "a", NA, "NA")
  models <- c("NA", strrep("long `name` ", 20))
  bt <- backtest(
    rows, y, tidyselect::all_of(stats::setNames(c("a", "b"), models)), target_probability(),
    by = "my {group}"
  )
  for (result in each_kind(bt)) expect_draws(autoplot(result), about_result(result)$kind)
  drawing <- autoplot(quietly(rank_models(bt)))
  expect_length(panels_of(drawing), 2)
  expect_true("NA" %in% axis_labels(drawing, "y"))
})

test_that("a model keeps its colour when rows are filtered or reordered", {
  skip_if_not_installed("dplyr")
  ranking <- quietly(rank_models(sample_backtest(sample_rows())))
  colours <- drawn(autoplot(ranking), "Point")$colour
  expect_length(unique(colours), 2)
  kept <- list(ranking[2, ], subset(ranking, model == "b"), dplyr::filter(ranking, model == "b"))
  for (result in kept) expect_identical(drawn(autoplot(result), "Point")$colour, colours[[2]])
  turned <- dplyr::arrange(ranking, dplyr::desc(model))
  expect_identical(drawn(autoplot(turned), "Point")$colour, rev(colours))
})

test_that("any number of models get distinct colours", {
  for (count in c(8, 20)) {
    rows <- data.frame(y = 1:30, outer(1:30, seq_len(count), `+`))
    drawing <- autoplot(decompose_score(backtest(rows, y, -y)))
    expect_draws(drawing)
    expect_length(unique(drawn(drawing, "Point")$colour), count)
  }
})

test_that("a backtest shows its reliability curve, or else its ranking", {
  rows <- sample_rows()
  bt <- sample_backtest(rows)
  expect_equal(drawn(autoplot(bt, scale = "linear"), "Path")$y, reliability_curve(bt)$recalibrated)
  expect_match(autoplot(bt, scale = "log")$labels$x, "log scale")
  bt <- sample_backtest(rows, target_beta_median(-1))
  points <- drawn(quietly(autoplot(bt, show = "score")), "Point")
  expect_identical(points$x, quietly(rank_models(bt))$score)
  expect_draws(autoplot(summary(bt)))
})

test_that("plot() draws a page and returns the ggplot invisibly", {
  bt <- sample_backtest(sample_rows())
  for (x in list(bt, quietly(rank_models(bt)), recalibrate(bt))) {
    withr::with_pdf(NULL, {
      expect_s3_class(expect_invisible(plot(x)), "ggplot")
      expect_gt(length(grid::grid.ls(print = FALSE)$name), 0)
    })
  }
})

test_that("what can't be plotted gets an error that says what to do", {
  rows <- sample_rows()
  ranking <- quietly(rank_models(sample_backtest(transform(rows, id = 1:40), by = "id")))
  expect_refusal(autoplot(ranking), "40 panels.*subset\\(result, id %in%")
  expect_length(panels_of(autoplot(subset(ranking, id <= 3))), 3)
  expect_refusal(autoplot(ranking[c("id", "model")]), "`scoring`, `score`")
  expect_refusal(autoplot(ranking[c(1, NA), ]), "without a `model`")
  expect_refusal(autoplot(structure(ranking, calibscore = NULL)), "lost the description")
  expect_refusal(autoplot(sample_backtest(rows), scale = "sqrt"), "`scale` must be")
})
