#' @export
autoplot.calibscore_segments <- function(object, ...) {
  rule <- own_column(object, "rule")
  sheet <- new_sheet(object, c("model", rule, "n", "estimate", "lower", "upper", "p_adjusted"), ...)
  data <- sheet$data
  about <- sheet$about
  sheet$title <- if (is.null(data[["reference"]])) "Bias by segment" else "Scores by segment"
  several <- length(unique(data$model)) > 1L
  sheet <- add_notes(
    add_panels(sheet, if (several) data$model),
    "Rules were found on some rows, and are tested here on the others.",
    paste0("Lines: ", describe_intervals(about), ", each on its own."),
    "P-values are adjusted for the number of segments (Holm)."
  )
  sheet$columns <- 1L
  sheet <- note_lacking(sheet, is.na(data$lower) | is.na(data$upper))
  # Each panel has its own rules, so a row's place tells its labels.
  sheet$data$.row <- factor(seq_len(nrow(data)), rev(seq_len(nrow(data))))
  labels <- wrap_text(shorten(rules_in_words(data[[rule]]), 130L), 44L)
  figures <- paste0(format_p(data$p_adjusted), "\n", vapply(data$n, count_of, "", "row"))
  sheet$data$.text <- gsub("(\n|$)", "  \\1", figures)
  data <- sheet$data
  layers <- list(
    ggplot2::aes(y = .data$.row, colour = .data$model),
    reference_line(ggplot2::geom_vline, xintercept = 0),
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
      data[!is.na(data$lower) & !is.na(data$upper), ], linewidth = 0.6
    ),
    ggplot2::geom_point(ggplot2::aes(.data$estimate), data[is.finite(data$estimate), ], size = 2.6),
    ggplot2::geom_text(
      ggplot2::aes(x = Inf, label = .data$.text),
      hjust = 1, size = 2.8, lineheight = 0.9, colour = "grey20"
    ),
    number_axis("x", expand = ggplot2::expansion(c(0.05, 0.35))),
    ggplot2::scale_y_discrete(
      limits = function(rows) rows[order(-as.integer(rows))],
      labels = function(rows) labels[as.integer(rows)]
    ),
    ggplot2::theme(panel.grid.major.y = ggplot2::element_blank())
  )
  scales <- if (is.null(sheet$components)) "free_y" else "free"
  draw_sheet(sheet, layers, segment_axis_title(data, about), NULL, scales, legend = FALSE)
}

#' The name of a verb's column in its result, where a group may have taken it; see `new_result()`
#' @param result A result.
#' @param name String.
#' @noRd
own_column <- function(result, name) {
  if (name %in% about_result(result)$by) paste0(name, "_") else name
}

#' What the estimates of segments are
#' @param data Data frame: their rows.
#' @param about List from `about_result()`.
#' @noRd
segment_axis_title <- function(data, about) {
  if (is.null(data[["reference"]])) {
    return(paste0("Bias: ", target_words(about$target, outcome_name(about))$bias))
  }
  paste0(score_title(data$scoring), " less that of ", data$reference[[1L]], " (below 0: better)")
}
