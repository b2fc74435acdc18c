#' @export
autoplot.calibscore_pit <- function(object, ...) {
  heights <- c("share", "lower", "upper")
  sheet <- new_sheet(object, c("model", "from", "to", heights), ...)
  sheet <- add_panels(sheet, sheet$data$model)
  # As densities, bins of any width can be compared.
  sheet$data[heights] <- sheet$data[heights] / (sheet$data$to - sheet$data$from)
  sheet <- add_notes(
    sheet, "A calibrated model's bars end near the dashed line.",
    paste0("Shaded: ", describe_intervals(sheet$about, "limits"), ", for each bar on its own."),
    "A U shape means distributions that are too narrow, a hump too wide, and a slope a bias."
  )
  bins <- function(...) ggplot2::aes(xmin = .data$from, xmax = .data$to, ...)
  layers <- list(
    ggplot2::geom_rect(
      bins(ymin = 0, ymax = .data$share, fill = .data$model),
      colour = "white", linewidth = 0.3, alpha = 0.8
    ),
    ggplot2::geom_rect(
      bins(ymin = .data$lower, ymax = .data$upper), sheet$data[!is.na(sheet$data$lower), ],
      fill = "grey20", alpha = 0.22
    ),
    reference_line(ggplot2::geom_hline, yintercept = 1),
    number_axis("x", breaks = 0:4 / 4), number_axis("y", expand = ggplot2::expansion(c(0, 0.05)))
  )
  only <- unique(as.character(sheet$data$model))
  if (length(only) == 1L) sheet$title <- paste0(sheet$about$title, ": ", shorten(only))
  draw_sheet(sheet, layers, "Probability integral transform (PIT)", "Density", legend = FALSE)
}
