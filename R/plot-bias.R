#' @rdname plots
#' @export
autoplot.calibscore_bias <- function(object, ..., show = NULL, scale = "auto") {
  chosen <- if (!is.null(show)) check_choice(show, c("bias", "observed"))
  show <- chosen %||% "bias"
  value <- if (show == "bias") "bias" else c("predicted", "observed")
  columns <- c("model", "feature", "bin", "weight", "lower", "upper", "bin_from", "bin_to")
  sheet <- new_sheet(object, c(columns, value), ...)
  overall <- show == "bias" && all(is.na(sheet$data$feature))
  if (overall && has_levels(sheet$about$target)) {
    return(draw_coverage(sheet, chosen %||% "coverage"))
  }
  sheet <- if (show == "bias") show_bias(sheet) else show_observed(sheet)
  sheet <- with_value_axis(sheet, value, scale)
  title <- axis_title(sheet$value_title, sheet$transform)
  if (overall) {
    return(draw_overall_bias(sheet, title, sheet$transform))
  }
  draw_bins(keep_finite(place_bins(sheet), value), sheet$transform, title, show)
}

#' Give a sheet the `transform` of its axis of values
#' @param sheet A sheet from `show_bias()` or `show_observed()`.
#' @param value Character vector: the columns that are drawn.
#' @param scale String, as for `autoplot()`.
#' @noRd
with_value_axis <- function(sheet, value, scale) {
  data <- sheet$data
  bias <- identical(value, "bias")
  sheet$transform <- choose_transform(
    scale, unlist(data[value], use.names = FALSE), rep(data$weight, length(value)),
    others = if (bias) 0, bulk = if (bias) 0.02 else 0.25
  )
  if (sheet$transform$domain[[1L]] > 0 && any(data$lower <= 0, na.rm = TRUE)) {
    # Such an interval has no end on this axis, so it runs to the panel's edge.
    sheet$data$lower <- pmax(data$lower, min(unlist(data[value]), na.rm = TRUE) / 2)
    sheet <- add_notes(sheet, "Intervals are cut at half the smallest value.")
  }
  sheet
}

#' What V measures, as an axis' title
#' @param about List from `about_result()`.
#' @noRd
describe_bias <- function(about) {
  target_words(about$target, outcome_name(about))$bias
}

#' Choose what a bias plot shows: set `.value`, its interval, its title and the caption
#' @param sheet A sheet.
#' @name show-bins
#' @noRd
NULL

show_bias <- function(sheet) {
  about <- sheet$about
  sheet$data$.value <- sheet$data$bias
  sheet$value_title <- paste("Bias:", describe_bias(about))
  add_notes(
    sheet, paste0("Lines: ", describe_intervals(about), ", each on its own."),
    paste0("Above 0, ", target_words(about$target, outcome_name(about))$too_high, ".")
  )
}

show_observed <- function(sheet) {
  about <- sheet$about
  data <- sheet$data
  words <- target_words(about$target, outcome_name(about))
  sheet$title <- "Observed and predicted"
  sheet$data$.value <- data$predicted
  sheet$value_title <- words$value %||% capitalise(describe_aim(about))
  sheet <- add_notes(sheet, "Black: observed. Coloured: the mean prediction.")
  if (!isTRUE(words$bias_is_gap)) {
    sheet$data[c("lower", "upper")] <- NULL
    return(add_notes(
      sheet, "For this target they can differ even for a perfect model, so judge by the bias."
    ))
  }
  sheet$data[c("lower", "upper")] <- data[c("lower", "upper")] + data$observed
  add_notes(sheet, paste0("Lines, for the gap between them: ", describe_intervals(about), "."))
}

#' The bars of the bins' weights, which fill the lowest third of each panel
#' @param data Data frame with `.panel`, `.slot`, `weight` and the values drawn.
#' @param transform The transformation of the vertical axis.
#' @param also Numeric vector with a further value that is drawn for each row.
#' @param shared Flag: do the panels share that axis?
#' @noRd
weight_bars <- function(data, transform, also, shared) {
  drawn <- lapply(list(data$.value, data[["lower"]] %||% NA, data[["upper"]] %||% NA, also),
                  transform$transform)
  over <- function(pick, summary) {
    stats::ave(do.call(pick, c(drawn, na.rm = TRUE)), if (shared) 0 * data$.slot else
      as.integer(data$.panel), FUN = summary)
  }
  low <- over(pmin, min)
  span <- over(pmax, max) - low
  span[span == 0] <- pmax(abs(low[span == 0]) / 10, 0.01)
  base <- low - 0.16 * span
  height <- data$weight / stats::ave(data$weight, as.integer(data$.panel), FUN = max)
  bars <- vctrs::data_frame(
    data[c(".panel", ".slot", "weight")],
    .base = transform$inverse(base), .top = transform$inverse(base + 0.38 * span * height)
  )
  bars[!duplicated(bars[c(".panel", ".slot")]), ]
}

#' Draw a bias table's bins
#' @param sheet A sheet from `place_bins()`.
#' @param transform The transformation of the vertical axis.
#' @param title String: its title.
#' @param show String, as for `autoplot()`.
#' @noRd
draw_bins <- function(sheet, transform, title, show) {
  data <- sheet$data
  crowd <- sheet$crowd
  # Components may differ in their units.
  shared <- vctrs::vec_unique_count(data[c("feature", sheet$components)]) == 1L
  bars <- weight_bars(data, transform, if (show == "bias") 0 else data$observed, shared)
  bounded <- if (!is.null(data[["lower"]])) !is.na(data$lower) & !is.na(data$upper)
  if (!is.null(bounded)) sheet <- note_lacking(sheet, !bounded)
  sheet <- add_notes(sheet, paste0("Grey bars: ", describe_volume(sheet$about), "."))
  size <- if (crowd * length(unique(data$model)) > 90L) 1.2 else 1.9
  layers <- list(
    bar_layers(bars, labelled = crowd <= 26L),
    if (show == "bias") reference_line(ggplot2::geom_hline, yintercept = 0),
    joining_lines(data, ggplot2::aes(.data$.x, .data$.value, colour = .data$model), alpha = 0.35),
    if (any(bounded)) ggplot2::geom_linerange(
      ggplot2::aes(.data$.x, ymin = .data$lower, ymax = .data$upper, colour = .data$model),
      data[bounded, ],
      linewidth = size / 4
    ),
    ggplot2::geom_point(
      ggplot2::aes(.data$.x, .data$.value, colour = .data$model, shape = .data$model),
      size = size
    ),
    if (show == "observed") ggplot2::geom_segment(
      ggplot2::aes(.data$.slot - 0.45, .data$observed, xend = .data$.slot + 0.45,
                   yend = .data$observed),
      data[!duplicated(data[c(".panel", ".slot")]), ],
      linewidth = 0.6
    ),
    slot_axis(sheet$slots, crowd),
    number_axis("y", transform, expand = ggplot2::expansion(c(0, 0.05)))
  )
  draw_sheet(sheet, layers, sheet$bin_title, title, if (shared) "free_x" else "free")
}

#' The axis of the bins, whose labels turn as they get crowded
#' @param slots List of `at` and `label`.
#' @param crowd Integer: the most bins side by side.
#' @noRd
slot_axis <- function(slots, crowd) {
  upright <- crowd > 36L
  turned <- ggplot2::element_text(
    angle = if (upright) 90 else 45, hjust = 1, vjust = if (upright) 0.5 else 1, size = 7.5
  )
  list(
    number_axis(
      "x",
      breaks = slots$at, labels = slots$label, expand = ggplot2::expansion(0, 0.15),
      overlap = !upright
    ),
    ggplot2::theme(panel.grid.major.x = ggplot2::element_blank()),
    if (crowd * (max(nchar(slots$label)) + 1L) > 85L) ggplot2::theme(axis.text.x = turned)
  )
}

#' The layers of the weight bars
#' @param bars Data frame from `weight_bars()`.
#' @param labelled Flag: write each one's weight?
#' @noRd
bar_layers <- function(bars, labelled) {
  list(
    ggplot2::geom_rect(
      ggplot2::aes(
        xmin = .data$.slot - 0.45, xmax = .data$.slot + 0.45, ymin = .data$.base, ymax = .data$.top
      ),
      bars,
      fill = "grey50", alpha = 0.17
    ),
    if (labelled) ggplot2::geom_text(
      ggplot2::aes(.data$.slot, .data$.base, label = format_compact(.data$weight)), bars,
      vjust = -0.4, size = 2.4, colour = "grey35"
    )
  )
}

#' Lines that join each model's numeric bins
#' @param data Data frame with `.panel`, `model` and `bin_from`.
#' @param mapping An aesthetic mapping.
#' @param ... Further arguments of the layer.
#' @noRd
joining_lines <- function(data, mapping, ...) {
  data <- data[!is.na(data$bin_from), ]
  data <- data[vctrs::vec_duplicate_detect(data[c(".panel", "model")]), ]
  if (nrow(data) > 0L) ggplot2::geom_line(mapping, data, linewidth = 0.4, ...)
}
