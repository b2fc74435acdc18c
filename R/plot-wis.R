#' @export
autoplot.calibscore_wis <- function(object, ...) {
  sheet <- add_panels(new_sheet(object, c("model", "score", wis_parts), ...))
  totals <- sheet$data
  totals$.row <- stats::reorder(
    droplevels(totals$model), -ranks_within(totals$score, totals$.panel), mean
  )
  sheet$data <- totals
  parts <- c(underprediction = "#0072B2", dispersion = "grey70", overprediction = "#D55E00")
  sheet <- stack_measures(sheet, stats::setNames(capitalise(names(parts)), names(parts)))
  # Fills stand for the parts here, so the models need no scales.
  sheet$data$model <- NULL
  sheet <- add_notes(
    sheet, "Dispersion is the penalty for wide intervals; the others are for missing the outcome."
  )
  layers <- list(
    ggplot2::geom_col(
      ggplot2::aes(.data$.value, .data$.row, fill = .data$.measure),
      width = 0.7, position = ggplot2::position_stack(reverse = TRUE), orientation = "y"
    ),
    ggplot2::geom_text(
      ggplot2::aes(.data$score, .data$.row, label = paste0(" ", format_padded(.data$score))),
      totals, hjust = 0, size = 3, colour = "grey20"
    ),
    ggplot2::scale_fill_manual(name = NULL, values = unname(parts)),
    number_axis("x", expand = ggplot2::expansion(c(0, 0.04 + 0.09 * panels_across(sheet)))),
    ggplot2::scale_y_discrete(labels = function(x) wrap_text(x, 36L)),
    ggplot2::theme(panel.grid.major.y = ggplot2::element_blank())
  )
  draw_sheet(sheet, layers, "Weighted interval score, mean (lower is better)", NULL, "free_x")
}
