#' Sort each model's curve, and keep the points that the eye can see
#'
#' A line through the first, last, lowest and highest point of each narrow column covers the same
#' pixels as the whole curve (Jugel and others, 2014, "M4"), so peaks and jumps survive.
#' @param data Data frame with `.panel` and `model`, and finite `x`.
#' @param x String: the horizontal column.
#' @param y Character vector: the vertical ones; the first breaks ties in `x`.
#' @param transform The transformation of the horizontal axis.
#' @noRd
thin_curves <- function(data, x, y, transform = scales::identity_trans()) {
  kept <- lapply(curve_rows(data), function(rows) {
    rows <- rows[order(data[[x]][rows], data[[y[[1L]]]][rows], method = "radix")]
    if (length(rows) <= 4L * curve_columns) {
      return(rows)
    }
    heights <- lapply(data[y], `[`, rows)
    rows[visible_points(transform$transform(data[[x]][rows]), heights)]
  })
  vctrs::vec_slice(data, unlist(kept, use.names = FALSE))
}

curve_columns <- 1000L

#' The rows of each curve
#' @param data Data frame with `.panel` and `model`.
#' @noRd
curve_rows <- function(data) {
  vctrs::vec_group_loc(as.integer(data$model) * most_panels + as.integer(data$.panel))$loc
}

#' The positions of the first, last, lowest and highest point in each column
#' @param x Numeric vector, ascending.
#' @param heights List of numeric vectors of the same length.
#' @noRd
visible_points <- function(x, heights) {
  edges <- seq(x[[1L]], x[[length(x)]], length.out = curve_columns + 1L)
  last <- setdiff(c(findInterval(edges[-c(1L, length(edges))], x), length(x)), 0L)
  first <- c(1L, last[-length(last)] + 1L)
  extremes <- lapply(Filter(function(y) !isFALSE(is.unsorted(y)), heights), function(y) {
    Map(function(from, to) {
      column <- y[from:to]
      from - 1L + c(which.min(column), which.max(column))
    }, first, last)
  })
  sort(unique(c(first, last, unlist(extremes, use.names = FALSE))))
}
