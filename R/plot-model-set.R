#' @export
autoplot.calibscore_model_set <- function(object, ...) {
  sheet <- new_sheet(object, c("model", "scoring", "score", "p_value", "in_set"), ...)
  sheet <- add_panels(sheet, sheet$data$scoring)
  data <- sheet$data
  about <- sheet$about
  # With different rows, the mean scores do not order the models.
  merit <- if (about$gaps) -data$p_value else data$score
  row <- stats::reorder(data$model, ranks_within(merit, data$.panel), mean, na.rm = TRUE)
  text <- ifelse(is.na(data$p_value), "not compared", format_p(data$p_value))
  infinite <- is.infinite(data$score)
  text[infinite] <- paste0(format_figure(data$score[infinite]), ", ", text[infinite])
  sheet <- add_notes(
    set_estimates(sheet, row, data$score, text),
    paste0("Filled: in the ", describe_intervals(about, "set of models that may be the best"), "."),
    "Hollow: worse than another model by more than chance.",
    if (about$gaps) "Each score is on the model's own rows; tests use the rows that pairs share."
  )
  title <- paste0(score_title(data$scoring), ", mean (lower is better)")
  drawing <- draw_estimates(sheet, title, scales = "free_x")
  out <- drawing$data[!drawing$data$in_set & is.finite(drawing$data$.value), ]
  drawing + ggplot2::geom_point(ggplot2::aes(x = .data$.value), out, colour = "white", size = 1.5)
}
