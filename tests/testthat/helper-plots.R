# Draws a plot as a user would; any warning or message on the way fails the test.
expect_draws <- function(drawing, label = "the plot") {
  withr::local_pdf(NULL)
  raised <- character()
  note <- function(condition) raised <<- c(raised, conditionMessage(condition))
  withCallingHandlers(ggplot2::ggplotGrob(drawing), warning = note, message = note)
  expect_identical(raised, character(), label = paste("What", label, "raised"))
}

# The built data of a plot's layers of one geom, such as "Point".
drawn <- function(drawing, geom) {
  wanted <- vapply(drawing$layers, function(x) class(x$geom)[[1]] == paste0("Geom", geom), TRUE)
  layers <- unname(ggplot2::ggplot_build(drawing)$data[wanted])
  vctrs::vec_rbind(!!!lapply(layers, function(layer) layer[names(layer) != "linetype"]))
}

# Every piece of text that a plot draws: titles, labels of axes, strips and legends, and figures.
texts_of <- function(drawing) {
  withr::local_pdf(NULL)
  collect <- function(grob) {
    own <- if (inherits(grob, "text")) as.character(unlist(grob$label))
    c(own, unlist(lapply(c(grob[["grobs"]], grob[["children"]]), collect), use.names = FALSE))
  }
  collect(ggplot2::ggplotGrob(drawing))
}

caption_of <- function(drawing) {
  gsub("\n", " ", drawing$labels$caption, fixed = TRUE)
}

panels_of <- function(drawing) {
  as.character(ggplot2::ggplot_build(drawing)$layout$layout$.panel)
}

# The labels on an axis of one panel.
axis_labels <- function(drawing, axis, panel = 1) {
  view <- ggplot2::ggplot_build(drawing)$layout$panel_params[[panel]][[axis]]
  unlist(view$get_labels()[!is.na(view$get_breaks())])
}

# One result of each kind, for a backtest of a probability with the models a, b and the feature x.
each_kind <- function(bt) {
  verbs <- list(
    rank_models, decompose_score, dm_test, function(bt) bias_table(bt, c("x", ".prediction")),
    calibration_moments, calibration_test, autocalibration_test,
    function(bt) reliability_curve(bt, "consistency", n_boot = 40), residual_curve,
    function(bt) murphy_curve(bt, reference = names(bt$z)[[1]]), murphy_dominance,
    function(bt) tweedie_curve(bt, 0:1), suggest_scores, roc_points, auc_table, decision_table,
    lorenz_curve, gini_table, summary
  )
  results <- lapply(verbs, function(verb) quietly(verb(bt)))
  stats::setNames(results, vapply(results, function(x) about_result(x)$kind, ""))
}

event_backtest <- function(...) {
  sample_backtest(sample_rows(target_probability()), target_probability(), ...)
}
