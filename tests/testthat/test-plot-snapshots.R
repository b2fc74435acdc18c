# Snapshots of the main plots. Pixels and SVG differ between versions of ggplot2 and between fonts,
# so these record what a plot says and where its marks stand. After a change that is meant, look at
# the plot, and then run `testthat::snapshot_accept("plot-snapshots")`.

# One layer in a few lines: its marks, and for each aesthetic the values or their summary.
describe_layer <- function(layer, marks) {
  if (nrow(marks) == 0L || inherits(layer$geom, "GeomBlank")) {
    return(NULL)
  }
  places <- c("x", "y", "xmin", "xmax", "ymin", "ymax", "xend", "yend", "xintercept", "yintercept")
  # Defaults belong to ggplot2, so only the looks that the plot sets or maps are recorded.
  set <- c(names(layer$aes_params), names(layer$computed_mapping))
  looks <- intersect(c("colour", "fill", "shape", "size", "linewidth", "linetype", "alpha"), set)
  lines <- vapply(c(intersect(places, intersect(set, names(marks))), looks), function(name) {
    x <- marks[[name]]
    shown <- function(x) if (is.numeric(x)) sprintf("%.3g", round(x, 9) + 0) else x
    if (!is.numeric(x) || length(unique(x)) <= 4L) {
      return(toString(shown(unique(x))))
    }
    figures <- shown(c(min(x), max(x), weighted.mean(x, sqrt(seq_along(x)))))
    sprintf("%s to %s, around %s", figures[[1]], figures[[2]], figures[[3]])
  }, "")
  c(paste0(class(layer$geom)[[1]], ", ", nrow(marks), ":"), sprintf("  %s %s", names(lines), lines))
}

expect_plot_snapshot <- function(name, drawing) {
  built <- ggplot2::ggplot_build(drawing)
  texts <- gsub("\n", " / ", texts_of(drawing), fixed = TRUE)
  texts <- sort(unique(trimws(texts[!is.na(texts) & nzchar(texts)])), method = "radix")
  lines <- c(
    name, strwrap(paste("Text:", paste(texts, collapse = " | ")), 96, exdent = 2),
    unlist(Map(describe_layer, built$plot$layers, built$data), use.names = FALSE)
  )
  expect_snapshot_output(writeLines(lines))
}

test_that("the plots of a mean", {
  rows <- sample_rows(n = 300)
  rows$age <- round(45 + 10 * rows$x)
  rows$brand <- paste0("B", c(1, 2, 10))
  bt <- sample_backtest(rows, label = "claim frequency")
  bins <- bias_table(bt, c(age, brand), bins = 4, equal = "weight")
  plots <- list(
    ranking = autoplot(rank_models(bt, score_gamma())),
    decomposition = autoplot(decompose_score(bt, score_gamma())),
    bias = autoplot(subset(bins, feature == "age")), observed = autoplot(bins, show = "observed"),
    ratio = autoplot(subset(bins, feature == "brand"), show = "ratio"),
    lift = autoplot(lift_table(bt, bins = 5)), double_lift = autoplot(lift_table(bt, "a", 5)),
    gini = autoplot(gini_table(bt, "a")), lorenz = autoplot(lorenz_curve(bt)),
    reliability = autoplot(reliability_curve(bt)),
    murphy = autoplot(murphy_curve(bt, 2:8 / 4, reference = "a"))
  )
  Map(expect_plot_snapshot, names(plots), plots)
})

test_that("the plots of a probability and a quantile", {
  bt <- event_backtest(by = "g")
  quantiles <- sample_backtest(sample_rows(), target_quantile(0.7))
  plots <- list(
    roc = autoplot(roc_points(bt)), auc = autoplot(auc_table(bt, "a")),
    pairs = autoplot(dm_test(bt)), coverage = autoplot(bias_table(quantiles, f), show = "coverage")
  )
  Map(expect_plot_snapshot, names(plots), plots)
})
