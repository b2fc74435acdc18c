# Colours, text and axes that all plots share.

# Okabe and Ito's colours, with Tol's olive in place of their yellow, which is faint on white.
model_palette <- c(
  "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#999933"
)
model_shapes <- c(16L, 17L, 15L, 18L, 1L, 2L, 0L, 5L)
guide_colour <- "grey35"

#' The scales of colour, fill and shape, which follow a model's place among all levels
#' @param model Factor, or `NULL`.
#' @param legend Flag.
#' @noRd
model_scales <- function(model, legend) {
  if (length(model) == 0L) {
    return(NULL)
  }
  all <- levels(model)
  colours <- if (length(all) <= length(model_palette)) {
    model_palette
  } else {
    grDevices::hcl.colors(length(all) + 1L, "Viridis")
  }
  shown <- all[tabulate(model, length(all)) > 0L]
  labels <- make.unique(shorten(shown, 30L), sep = " #")
  columns <- max(1L, min(length(shown), 80L %/% (max(nchar(labels, "width")) + 7L)))
  rows <- ceiling(length(shown) / columns)
  manual <- function(aesthetic, values, legend) {
    ggplot2::scale_discrete_manual(
      aesthetic,
      name = NULL, values = stats::setNames(rep_len(values, length(all)), all), limits = shown,
      labels = labels,
      guide = if (legend) ggplot2::guide_legend(nrow = rows, byrow = TRUE, order = 1L) else "none"
    )
  }
  list(
    manual("colour", colours, legend), manual("shape", model_shapes, legend),
    manual("fill", colours, FALSE)
  )
}

#' The theme of all plots
#' @noRd
plot_theme <- function() {
  ggplot2::theme_minimal(base_size = 11) + ggplot2::theme(
    plot.background = ggplot2::element_rect(fill = "white", colour = NA),
    plot.title = ggplot2::element_text(face = "bold"),
    plot.subtitle = ggplot2::element_text(colour = "grey25"),
    plot.caption = ggplot2::element_text(hjust = 0, colour = "grey30", lineheight = 1.05),
    plot.title.position = "plot", plot.caption.position = "plot",
    plot.margin = ggplot2::margin(8, 14, 8, 8),
    panel.border = ggplot2::element_rect(fill = NA, colour = "grey80"),
    panel.grid.major = ggplot2::element_line(colour = "grey93", linewidth = 0.35),
    panel.grid.minor = ggplot2::element_blank(), panel.spacing = ggplot2::unit(12, "pt"),
    strip.text = ggplot2::element_text(face = "bold", hjust = 0),
    legend.position = "bottom", legend.margin = ggplot2::margin(), legend.box = "vertical"
  )
}

#' A dashed reference line
#' @param geom Function: `geom_hline`, `geom_vline` or `geom_abline` of ggplot2.
#' @param ... Its arguments.
#' @noRd
reference_line <- function(geom, ...) {
  geom(..., colour = guide_colour, linetype = "dashed", linewidth = 0.4)
}

#' Text with line breaks between words
#' @param x Character vector, or `NULL`.
#' @param width Integer: characters in a line.
#' @noRd
wrap_text <- function(x, width) {
  if (!is.null(x)) {
    lines <- strwrap(x, width + 1L, simplify = FALSE)
    vapply(lines, function(line) paste(shorten(line, width + 8L), collapse = "\n"), "")
  }
}

#' Text that is cut in the middle if it is long, as names often differ only at one end
#' @param x Character vector.
#' @param width Integer: the most characters.
#' @noRd
shorten <- function(x, width = 30L) {
  size <- nchar(x)
  long <- which(size > width)
  half <- (width - 3L) %/% 2L
  x[long] <- paste0(substr(x[long], 1L, half), "...", substring(x[long], size[long] - half + 1L))
  x
}

#' Text with a capital first letter
#' @param x Character vector.
#' @noRd
capitalise <- function(x) {
  paste0(toupper(substr(x, 1L, 1L)), substring(x, 2L))
}

#' Numbers for readers: rounded, with thousands separators, and in words where not finite
#' @param x Numeric vector.
#' @param digits Integer: significant digits; whole numbers below 1e9 keep all theirs.
#' @noRd
format_figure <- function(x, digits = 3L) {
  x <- as.double(x)
  text <- format_number(x, digits)
  plain <- which(x == 0 | (abs(x) >= 1e-5 & abs(x) < 1e9))
  text[plain] <- trimws(
    formatC(x[plain] + 0, digits = digits, format = "fg", big.mark = ",", decimal.mark = ".")
  )
  text[is.infinite(x)] <- ifelse(x[is.infinite(x)] > 0, "infinite", "-infinite")
  replace(text, is.na(x), "undefined")
}

#' P-values for readers, such as "p = 0.012"
#' @param p Numeric vector.
#' @noRd
format_p <- function(p) {
  # A value just under a level must not be rounded up to it.
  digits <- ifelse(signif(p, 2L) %in% c(0.01, 0.05, 0.1), format_figure(p, 4L), format_figure(p, 2L))
  ifelse(is.na(p), "no test", ifelse(p < 1e-4, "p < 0.0001", paste("p =", digits)))
}

#' Large numbers in few characters, such as "12k"
#' @param x Numeric vector.
#' @param digits Integer: significant digits.
#' @noRd
format_compact <- function(x, digits = 2L) {
  x <- signif(x, digits)
  step <- findInterval(abs(x), c(1e3, 1e6, 1e9, 1e12, 1e15)) %% 5L
  paste0(format_figure(x / 1000^step, digits), c("", "k", "M", "bn", "tn")[step + 1L])
}

#' The labels of an axis' breaks
#' @param x Numeric vector, with `NA` for breaks beyond the axis.
#' @noRd
label_breaks <- function(x) {
  x[which(abs(x) < 1e-13 * max(abs(x), 0, na.rm = TRUE))] <- 0
  if (any(abs(x) >= 1e5, na.rm = TRUE)) format_compact(x, 12L) else format_figure(x, 12L)
}

#' A continuous axis
#' @param aesthetic String: `"x"` or `"y"`.
#' @param transform A transformation of the scales package.
#' @param labels Function or character vector, as for ggplot2's scales.
#' @param overlap Flag: keep every label, even if some overlap?
#' @param ... Further arguments of the scale.
#' @noRd
number_axis <- function(aesthetic, transform = scales::identity_trans(), labels = label_breaks,
                        overlap = FALSE, ...) {
  scale <- if (aesthetic == "x") ggplot2::scale_x_continuous else ggplot2::scale_y_continuous
  # ggplot2 3.5 renamed this argument.
  name <- intersect(c("transform", "trans"), names(formals(scale)))[[1L]]
  arguments <- list(labels = labels, guide = ggplot2::guide_axis(check.overlap = !overlap), ...)
  do.call(scale, c(stats::setNames(list(transform), name), arguments))
}

#' Choose the transformation of an axis
#' @param scale String: the argument of `autoplot()`.
#' @param x Numeric vector: the values whose spread decides.
#' @param weight Numeric vector: their weights, or `NULL` for equal ones.
#' @param others Numeric vector: further values that the axis must hold.
#' @noRd
choose_transform <- function(scale, x, weight = NULL, others = NULL) {
  scale <- check_choice(scale, c("auto", "linear", "log"))
  ends <- range(x[is.finite(x)], others[is.finite(others)], Inf, -Inf, finite = any(is.finite(x)))
  if (scale == "linear" || !all(is.finite(ends)) || all(ends == 0)) {
    return(scales::identity_trans())
  }
  quartiles <- rough_quantiles(x, weight, c(0.25, 0.75))
  heavy <- length(x) >= 8L && diff(quartiles) > 0 && diff(quartiles) < 0.1 * diff(ends)
  if (scale == "auto" && !heavy) {
    return(scales::identity_trans())
  }
  small <- rough_quantiles(abs(c(x, ends[which.max(abs(ends))]))[c(x != 0, TRUE)],
                           if (!is.null(weight)) c(weight[x != 0], 0), 0.1)
  if (ends[[1L]] > small / 1000) log_transform() else signed_log_transform(small)
}

#' Weighted quantiles of the finite values, from at most 100,000 evenly spaced ones
#' @param x Numeric vector with a finite value.
#' @param weight Numeric vector, or `NULL`.
#' @param probabilities Numeric vector.
#' @noRd
rough_quantiles <- function(x, weight, probabilities) {
  at <- which(is.finite(x))
  at <- at[unique(round(seq(1, length(at), length.out = min(length(at), 1e5))))]
  at <- at[order(x[at])]
  total <- if (is.null(weight)) seq_along(at) else cumsum(as.double(weight[at]))
  x[at][findInterval(probabilities * total[[length(at)]], total, left.open = TRUE) + 1L]
}

#' Round numbers between two positive ones, about evenly spaced in ratio
#' @param low,high Numbers.
#' @param most Integer: about how many.
#' @noRd
ratio_breaks <- function(low, high, most) {
  powers <- seq(floor(log10(low)), ceiling(log10(high)))
  for (multiples in list(c(1, 2, 5), c(1, 3), 1)) {
    breaks <- as.vector(outer(multiples, 10^powers))
    breaks <- breaks[breaks >= low & breaks <= high]
    if (length(breaks) <= most) break
  }
  breaks[(seq_along(breaks) - 1L) %% ceiling(length(breaks) / most) == 0L]
}

#' Logarithmic axes, for positive values and for any
#' @param unit Positive number: about where the axis turns from linear to logarithmic.
#' @name log-transforms
#' @noRd
NULL

log_transform <- function() {
  breaks <- function(ends) {
    if (!all(is.finite(ends))) {
      return(double())
    }
    if (ends[[2L]] < 8 * ends[[1L]]) pretty(ends) else ratio_breaks(ends[[1L]], ends[[2L]], 6L)
  }
  scales::trans_new("log scale", log10, function(x) 10^x, breaks, domain = c(1e-300, Inf))
}

signed_log_transform <- function(unit) {
  breaks <- function(ends) {
    if (!all(is.finite(ends))) {
      return(double())
    }
    reach <- max(abs(ends))
    if (reach < 8 * unit) {
      return(pretty(ends))
    }
    side <- ratio_breaks(unit, reach, if (ends[[1L]] < -3 * unit) 4L else 6L)
    c(-rev(side), 0, side)
  }
  scales::trans_new(
    "log scale, linear near 0", function(x) asinh(x / unit), function(x) unit * sinh(x), breaks
  )
}

#' An axis' title with the name of its transformation
#' @param title String.
#' @param transform A transformation.
#' @noRd
axis_title <- function(title, transform) {
  if (transform$name == "identity") title else paste0(title, " (", transform$name, ")")
}
