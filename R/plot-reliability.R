#' @rdname plots
#' @export
autoplot.calibscore_reliability <- function(object, ..., scale = "auto") {
  heights <- c("recalibrated", "lower", "upper")
  sheet <- new_sheet(object, c("model", "prediction", heights, "block_weight"), ...)
  about <- sheet$about
  banded <- about$band != "none"
  sheet <- add_model_panels(sheet, banded || length(unique(sheet$data$model)) > 4L)
  sheet <- keep_finite(sheet, c("prediction", "recalibrated"))
  transform_of <- function(data, blocks) {
    choose_transform(
      scale, c(blocks$first, blocks$last), rep(blocks$block_weight, 2L),
      unlist(data[heights], use.names = FALSE)
    )
  }
  blocks <- find_blocks(sheet$data)
  transform <- transform_of(sheet$data, blocks)
  sheet <- add_notes(
    sheet, "A calibrated model follows the dashed diagonal; above it, predictions are too low.",
    paste0("Circles: area by ", describe_volume(about), "."),
    if (banded) describe_band(about)
  )
  cut <- if (scale == "auto" && nrow(blocks) > 0L) thin_ends(blocks, sheet, transform)
  if (any(cut)) {
    sheet <- without_blocks(sheet, blocks, cut)
    blocks <- vctrs::vec_slice(blocks, !cut)
    transform <- transform_of(sheet$data, blocks)
  }
  data <- sheet$data
  sheet$data <- thin_curves(data, "prediction", heights, transform)
  layers <- list(
    band_layers(sheet$data, "prediction"),
    ggplot2::geom_point(
      ggplot2::aes(
        .data$prediction, .data$recalibrated,
        size = .data$block_weight, colour = .data$model
      ),
      block_circles(blocks, transform),
      # Discs would melt into a band of their own colour.
      alpha = if (banded) 0.8 else 0.3, shape = if (banded) 1L else 16L, stroke = 0.35,
      show.legend = FALSE
    ),
    ggplot2::scale_size_area(max_size = if (nlevels(data$.panel) > 2L) 3.5 else 5.5)
  )
  titles <- paste(c("Predicted", "Observed"), describe_curve(about))
  draw_against_diagonal(sheet, layers, transform, titles)
}

#' A band's sentence in a caption
#' @param about List from `about_result()`.
#' @noRd
describe_band <- function(about) {
  whole <- isTRUE(about$simultaneous)
  paste0(
    "Shaded: ", if (whole) "simultaneous " else "pointwise ",
    describe_intervals(about, paste(about$band, "band")),
    if (about$band == "consistency") {
      paste0(", where a calibrated model's ", if (whole) "whole ", "curve would lie")
    },
    "."
  )
}

#' The blocks of reliability curves, each with its `first` and `last` prediction
#' @param data Data frame of a reliability curve, with `.panel`.
#' @noRd
find_blocks <- function(data) {
  data <- vctrs::vec_slice(data, order(data$.panel, data$model, data$prediction, method = "radix"))
  keys <- data[c(".panel", "model", "recalibrated", "block_weight")]
  starts <- !duplicated(vctrs::vec_identify_runs(keys))
  vctrs::data_frame(
    vctrs::vec_slice(keys, starts),
    first = data$prediction[starts], last = data$prediction[c(starts, TRUE)[-1L]]
  )
}

#' Which blocks lie in a thin end that takes over a fifth of an axis
#'
#' An end is thin while it has at most 1% of its curve's weight, and 10% of its outcomes' total.
#' @param blocks Data frame from `find_blocks()`.
#' @param sheet Their sheet.
#' @param transform The transformation of both axes.
#' @noRd
thin_ends <- function(blocks, sheet, transform) {
  curve <- vctrs::vec_group_id(blocks[c(".panel", "model")])
  within <- function(mass, most) {
    share <- mass / pmax(sum_by(mass, curve)[curve], .Machine$double.xmin)
    before <- sum_before(share, curve)
    list(before + share <= most, 1 - before <= most)
  }
  weight <- blocks$block_weight / max(blocks$block_weight)
  ends <- Map(`&`, within(weight, 0.01), within(weight * abs(blocks$recalibrated), 0.1))
  # The panels of a group share a decision, so that its models are treated alike.
  groups <- vctrs::vec_group_id(sheet$data[sheet$about$by])
  groups <- groups[match(blocks$.panel, sheet$data$.panel)]
  axes <- list(cbind(blocks$first, blocks$last), cbind(blocks$recalibrated))
  width <- function(x, rows) diff(transform$transform(range(x[rows, ])))
  cut <- logical(nrow(blocks))
  for (rows in split(seq_along(cut), groups)) {
    for (thin in lapply(ends, `[`, rows)) {
      wide <- vapply(axes, function(x) width(x, rows[!thin]) < 0.8 * width(x, rows), TRUE)
      cut[rows[thin]] <- any(wide)
    }
  }
  cut
}

#' Leave some blocks out of a sheet, and say so in the caption
#' @inheritParams thin_ends
#' @param cut Logical vector from `thin_ends()`.
#' @noRd
without_blocks <- function(sheet, blocks, cut) {
  keys <- c(".panel", "model", "recalibrated", "block_weight")
  sheet$data <- vctrs::vec_slice(sheet$data, vctrs::vec_in(sheet$data[keys], blocks[!cut, keys]))
  curve <- vctrs::vec_group_id(blocks[c(".panel", "model")])
  lost <- max(sum_by(blocks$block_weight * cut, curve) / sum_by(blocks$block_weight, curve))
  add_notes(sheet, paste0(
    "Not shown: the most extreme predictions, with up to ", format_figure(100 * lost, 2L),
    "% of the ", sheet$about$labels$weights %||% "rows", "."
  ))
}

#' A circle for each block; those too close to tell apart give their weight to the heaviest
#' @param blocks Data frame from `find_blocks()`.
#' @param transform The transformation of both axes.
#' @noRd
block_circles <- function(blocks, transform) {
  middle <- transform$transform(blocks$first) / 2 + transform$transform(blocks$last) / 2
  blocks$prediction <- transform$inverse(middle)
  # A constant model is one point, whose circle would dwarf all others.
  curves <- curve_rows(blocks)
  if (any(lengths(curves) > 1L)) curves <- curves[lengths(curves) > 1L]
  circles <- lapply(curves, function(rows) {
    rows <- rows[order(-blocks$block_weight[rows])]
    cell <- findInterval(middle[rows], seq(min(middle[rows]), max(middle[rows]), length.out = 41L))
    heaviest <- vctrs::vec_slice(blocks, rows[!duplicated(cell)])
    heaviest$block_weight <- as.vector(rowsum(blocks$block_weight[rows], cell, reorder = FALSE))
    heaviest
  })
  vctrs::vec_rbind(!!!circles, .ptype = blocks)
}

#' Draw curves of `recalibrated` against `prediction`, on equal axes
#' @param sheet A sheet with panels.
#' @param layers List of layers to go behind the curves.
#' @param transform The transformation of both axes.
#' @param titles Character vector: their titles.
#' @noRd
draw_against_diagonal <- function(sheet, layers, transform, titles) {
  data <- sheet$data
  # Each panel holds the diagonal from its lowest prediction to its highest.
  ends <- ggplot2::geom_blank(ggplot2::aes(.data$prediction, .data$prediction))
  sheet <- note_hidden(sheet, c("prediction", "recalibrated"))
  layers <- list(
    layers, ends, reference_line(ggplot2::geom_abline, intercept = 0, slope = 1),
    curve_layers(data, "prediction", "recalibrated"),
    number_axis("x", transform), number_axis("y", transform)
  )
  draw_sheet(
    sheet, layers, axis_title(titles[[1L]], transform), axis_title(titles[[2L]], transform),
    if (length(sheet$about$by) > 0L) "free" else "fixed",
    legend = !sheet$apart
  )
}
