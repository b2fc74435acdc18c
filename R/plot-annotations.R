# Text that plots put in their titles, panels and axes.

#' A plot's title, with the model's name if no panel gives it
#' @param sheet A sheet with a panel for each model.
#' @param title String.
#' @noRd
title_with_model <- function(sheet, title) {
  models <- unique(as.character(sheet$data$model))
  if (length(models) == 1L) paste0(title, ": ", shorten(models)) else title
}

#' The layer of a few lines of text in the top left corner of each panel
#' @param sheet A sheet with panels.
#' @param lines Character vector, with a line for each of its rows.
#' @param corner List or vector of two: the corner's place on the axes.
#' @noRd
corner_text <- function(sheet, lines, corner) {
  panel <- sheet$data$.panel
  text <- vctrs::data_frame(.panel = sort(unique(panel)), .x = corner[[1L]], .y = corner[[2L]])
  text$.text <- vapply(split(lines, panel, drop = TRUE), paste, "", collapse = "\n")
  ggplot2::geom_text(
    ggplot2::aes(.data$.x, .data$.y, label = .data$.text), text,
    hjust = 0, vjust = 1, size = if (nlevels(panel) > 3L) 2.4 else 3, colour = "grey20",
    lineheight = 1
  )
}
