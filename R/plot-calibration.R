#' @rdname plots
#' @export
autoplot.calibscore_calibration <- function(object, ..., scale = "auto") {
  sheet <- new_dotted_sheet(object, c("measure", "estimate", "lower", "upper"), ...)
  about <- sheet$about
  sheet <- add_panels(sheet, sheet$data$model)
  sheet$title <- title_with_model(sheet, "Calibration curve")
  curve <- rows_for_sheet(sheet, about$curve)
  bins <- rows_for_sheet(sheet, about$histogram)
  frame <- calibration_frame(curve, bins, about$link, scale)
  curve[c("lower", "upper")] <- lapply(curve[c("lower", "upper")], frame$hold)
  risks <- about$link == "logit"
  sheet <- note_calibration(sheet, sum(!unique(sheet$data$.panel) %in% curve$.panel))
  labels <- if (risks) label_percent else label_breaks
  inside <- curve$recalibrated == frame$hold(curve$recalibrated)
  diagonal <- data.frame(x = frame$across)
  layers <- list(
    histogram_layer(bins, frame, risks),
    reference_line(ggplot2::geom_line, ggplot2::aes(.data$x, .data$x), diagonal),
    band_layers(curve, "prediction"),
    curve_layers(curve[inside, ], "prediction", "recalibrated"),
    corner_text(sheet, describe_figures(sheet), frame$transform$inverse(frame$corner)),
    number_axis("x", frame$transform, labels),
    number_axis("y", frame$transform, labels, breaks = frame$breaks)
  )
  noun <- if (can(about$target, "scalar")) describe_curve(about) else "probability"
  titles <- paste(c("Predicted", "Observed"), if (risks) c("probability", "share") else noun)
  titles <- axis_title(titles, frame$transform)
  draw_sheet(sheet, layers, titles[[1L]], titles[[2L]], legend = FALSE)
}

#' Add the caption of a calibration plot
#' @param sheet A sheet.
#' @param lacking Integer: the panels without a curve.
#' @noRd
note_calibration <- function(sheet, lacking) {
  add_notes(
    sheet, "A calibrated model's curve follows the dashed line.",
    paste0("Shaded: pointwise ", describe_intervals(sheet$about), "."),
    if (sheet$about$link == "logit") {
      "Bars: the predictions for events (up) and for the others (down), each on its own scale."
    } else {
      paste0("Bars: the ", describe_volume(sheet$about), " at each prediction.")
    },
    "ICI: the mean distance from the line.",
    if (lacking > 0L) paste0("The data support no curve in ", count_of(lacking, "panel"), ".")
  )
}

#' The geometry that the panels of a calibration plot share
#' @param curve,bins Data frames: the curves and the histograms.
#' @param link,scale Strings.
#' @return A list of the axes' `transform`; the predictions' range, `across`; the vertical `breaks`;
#'   `hold()`, which keeps values within the curves' area; and on the transformed scale its top left
#'   `corner`, and the `strip` under it.
#' @noRd
calibration_frame <- function(curve, bins, link, scale) {
  across <- if (nrow(bins) > 0L) range(bins$bin_from, bins$bin_to) else c(0, 1)
  scale <- check_choice(scale, c("auto", "linear", "log"))
  if (scale == "auto") scale <- if (spans_magnitudes(across, link)) "log" else "linear"
  transform <- choose_transform(scale, across)
  if (scale == "log" && across[[1L]] > 0) transform <- log_transform()
  if (link == "logit" && scale == "linear") {
    across <- c(0, if (across[[2L]] > 0.9) 1 else across[[2L]])
  }
  ends <- transform$transform(across)
  if (ends[[1L]] == ends[[2L]]) ends <- ends + c(-0.5, 0.5) * max(abs(ends[[1L]]), 1e-300)
  # A band may be far wider than anything else where rows are few, so it is cut.
  area <- range(ends, transform$transform(curve$recalibrated), finite = TRUE)
  band <- range(area, transform$transform(c(curve$lower, curve$upper)), finite = TRUE)
  area <- pmin(pmax(band, area[[1L]] - diff(area) / 10), area[[2L]] + diff(area) / 10)
  limits <- transform$inverse(area)
  breaks <- transform$breaks(limits)
  list(
    transform = transform, across = transform$inverse(ends), corner = c(ends[[1L]], area[[2L]]),
    breaks = breaks[breaks >= limits[[1L]] & breaks <= limits[[2L]]],
    hold = function(x) pmin(pmax(x, limits[[1L]]), limits[[2L]]),
    strip = area[[1L]] - diff(area) * c(0.25, 0.03)
  )
}

#' The layer of the predictions' distribution, in the strip under the curves
#' @param bins Data frame of histograms, with `.panel`.
#' @param frame List from `calibration_frame()`.
#' @param mirrored Flag: show events upwards, and the other rows downwards?
#' @noRd
histogram_layer <- function(bins, frame, mirrored) {
  if (nrow(bins) == 0L) {
    return(NULL)
  }
  panel <- as.integer(bins$.panel)
  height <- function(x) x / pmax(stats::ave(x, panel, FUN = max), .Machine$double.xmin)
  bars <- function(from, to, fill) {
    place <- function(share) frame$transform$inverse(frame$strip[[1L]] + share * diff(frame$strip))
    ggplot2::geom_rect(
      ggplot2::aes(
        xmin = .data$bin_from, xmax = .data$bin_to, ymin = .data$.from, ymax = .data$.to
      ),
      vctrs::data_frame(bins, .from = place(from), .to = place(to)),
      fill = fill, colour = fill, linewidth = 0.15
    )
  }
  if (!mirrored) {
    return(bars(0, height(bins$weight_share), "grey70"))
  }
  list(
    bars(0.5 - height(bins$weight_share * (1 - bins$observed)) / 2, 0.5, "grey75"),
    bars(0.5, 0.5 + height(bins$weight_share * bins$observed) / 2, "grey45")
  )
}

#' Each row of a calibration summary as text; in small panels without its interval
#' @param sheet A sheet with panels.
#' @noRd
describe_figures <- function(sheet) {
  data <- sheet$data
  panels <- nlevels(data$.panel)
  titles <- c(ratio = "Observed / expected", intercept = "Intercept", slope = "Slope", ici = "ICI")
  if (panels > 1L) titles[["ratio"]] <- "O/E"
  in_units <- data$.measure %in% c("ici", if (sheet$about$link == "identity") "intercept")
  figure <- function(x) {
    ifelse(in_units | !is.finite(x), format_figure(x, 2L), sprintf("%.2f", round(x, 2L) + 0))
  }
  interval <- paste0(" (", figure(data$.lower), " to ", figure(data$.upper), ")")
  shown <- !is.na(data$.lower) & panels <= 2L
  paste0(titles[data$.measure], " ", figure(data$.estimate), ifelse(shown, interval, ""))
}
