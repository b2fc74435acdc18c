# Bins of features. A binning is a list: the feature `x`; `edges` for numbers or `lookup` for codes,
# as in src/core/binning.h; the number of `bins`, the last being for missing values; and for each
# bin a `label` and, for numbers, the ends `from` and `to`.

#' The features that a tidyselect argument picks
#' @param bt A backtest.
#' @param quo A quosure.
#' @param arg String: the argument's name.
#' @return Named integer vector of positions; 0 is `.prediction`.
#' @noRd
select_features <- function(bt, quo, arg = "feature") {
  columns <- reduce_rows(bt, "features")
  names(columns)[names(columns) == ".prediction"] <- ".prediction (column)"
  # The placeholder is of a type that no predicate such as is.numeric() picks.
  picked <- select_columns(quo, c(columns, list(.prediction = raw())), arg)
  if (length(picked) == 0L && !rlang::quo_is_null(quo) && !is.null(try_value(quo))) {
    abort_user("{.arg {arg}} selects no column.")
  }
  replace(picked, picked > length(columns), 0L)
}

#' The value of a quosure outside the data, or `NA` if it has none
#' @param quo A quosure.
#' @noRd
try_value <- function(quo) {
  tryCatch(rlang::eval_tidy(quo), error = function(cause) NA)
}

#' A feature ready for binning
#' @param bt A backtest.
#' @param position Integer from `select_features()`.
#' @param model Integer: the model whose predictions position 0 stands for.
#' @noRd
get_feature <- function(bt, position, model) {
  if (position > 0L) {
    return(reduce_rows(bt, "feature", position))
  }
  if (!can(bt$target, "own_predictions")) {
    abort_user(c(
      "{.code .prediction} is not one number for the {bt$target$label}.",
      i = "Add what you want to bin by, such as the width, as a column of the data."
    ))
  }
  list(x = bt$z[[model]], template = double())
}

#' Bin a feature
#' @param bt A backtest.
#' @param feature List from `get_feature()`.
#' @param bins,max_levels Integers.
#' @param breaks Vector, or `NULL`.
#' @noRd
bin_feature <- function(bt, feature, bins, breaks, max_levels) {
  binning <- if (!is.null(feature$levels)) {
    bin_levels(bt, feature, max_levels)
  } else if (is.null(breaks)) {
    bin_numbers(bt, feature, if (is.logical(feature$template)) 2L else bins)
  } else {
    bin_at_breaks(feature, breaks)
  }
  count <- length(binning$label)
  ends <- lapply(
    list(from = binning$from, to = binning$to), function(x) c(x %||% rep(NA_real_, count), NA)
  )
  c(
    list(x = feature$x, bins = count + 1L, label = c(binning$label, NA)), ends,
    binning[intersect(c("edges", "lookup"), names(binning))]
  )
}

#' A bin for each of the heaviest levels, and one for the others
#' @param bt A backtest.
#' @param feature List with `levels`.
#' @param max_levels Integer.
#' @noRd
bin_levels <- function(bt, feature, max_levels) {
  levels <- feature$levels
  if (length(levels) <= max_levels) {
    return(list(label = levels, lookup = seq_len(max(length(levels), 1L))))
  }
  weight <- reduce_rows(bt, "level_weights", feature)
  used <- sum(weight > 0)
  own <- sort(order(ranks_within(-weight), method = "radix")[seq_len(min(max_levels, used))])
  pool <- paste0("(", count_of(used - length(own), "other level"), ")")
  while (pool %in% levels) pool <- paste0("(", pool, ")")
  list(label = c(levels[own], pool), lookup = match(seq_along(levels), own, length(own) + 1L))
}

#' A bin for each value if there are few, and else bins between quantiles
#' @param bt A backtest.
#' @param feature List with a `template`.
#' @param bins Integer.
#' @noRd
bin_numbers <- function(bt, feature, bins) {
  values <- reduce_rows(bt, "distinct", feature$x, bins)
  if (length(values) <= bins) {
    label <- format_values(values, feature$template, exact = TRUE)
    return(list(edges = utils::head(values, -1L), label = label, from = values, to = values))
  }
  ends <- unique(quantiles_of(bt, feature$x, seq(0, 1, length.out = bins + 1L)))
  list(
    edges = ends[-c(1L, length(ends))],
    label = interval_labels(format_values(ends, feature$template)),
    from = ends[-length(ends)], to = ends[-1L]
  )
}

#' Bins between the user's breaks, and one on each side for the values beyond them
#' @param feature List with a `template`.
#' @param breaks Vector of numbers, dates or times.
#' @noRd
bin_at_breaks <- function(feature, breaks) {
  check_break_values(breaks, feature$template)
  ends <- sort(unique(as.double(breaks)))
  text <- format_values(ends, feature$template, exact = TRUE)
  last <- length(ends)
  edges <- ends
  # The lowest break belongs to the bin above it, so that bin starts at the next double down.
  if (last > 1L) edges[[1L]] <- ends[[1L]] - (abs(ends[[1L]]) * (2^-53 + 2^-105) + 2^-1074)
  label <- c(
    paste(if (last > 1L) "<" else "<=", text[[1L]]), interval_labels(text), paste(">", text[[last]])
  )
  kept <- c(ends[[1L]] > -Inf || last == 1L, rep(TRUE, last))
  list(
    edges = edges[kept[seq_len(last)]], label = label[kept], from = c(-Inf, ends)[kept],
    to = c(ends, Inf)[kept]
  )
}

#' Stop unless breaks are of the same kind as their feature
#' @param breaks The argument's value.
#' @param template Vector of the feature's class.
#' @noRd
check_break_values <- function(breaks, template) {
  kind <- function(x) c(intersect(class(x), c("Date", "POSIXct")), "numeric")[[1L]]
  usable <- is.numeric(unclass(breaks)) && !is.factor(breaks) && length(breaks) > 0L
  if (!usable || anyNA(breaks) || kind(breaks) != kind(template)) {
    abort_argument(breaks, "breaks", paste0("a <", kind(template), "> vector without NA"))
  }
}

#' The unweighted quantiles of a column over all rows kept, as `quantile()` gives them
#' @param bt A backtest.
#' @param x A column.
#' @param probabilities Numeric vector, ascending.
#' @noRd
quantiles_of <- function(bt, x, probabilities) {
  around <- reduce_rows(bt, "brackets", x, probabilities)
  between <- (1 - around$fraction) * around$below + around$fraction * around$above
  cummax(
    ifelse(
      around$fraction == 0 | around$above == around$below | is.nan(between), around$below, between
    )
  )
}

#' Labels of right-closed intervals, the first of which includes its lower end
#' @param ends Character vector.
#' @noRd
interval_labels <- function(ends) {
  inner <- seq_len(length(ends) - 1L)
  sprintf("%s%s, %s]", ifelse(inner == 1L, "[", "("), ends[inner], ends[inner + 1L])
}

#' Distinct values as distinct text that is as short as can be
#' @param x Numeric vector.
#' @param template Vector whose class says what the numbers are.
#' @param exact Flag: show all their digits?
#' @noRd
format_values <- function(x, template, exact = FALSE) {
  if (is.logical(template)) {
    return(as.character(x == 1))
  }
  finite <- is.finite(x)
  text <- as.character(x)
  if (inherits(template, c("Date", "POSIXct"))) {
    times <- .POSIXct(x[finite], attr(template, "tzone"))
    if (inherits(template, "Date")) times <- .Date(floor(x[finite]))
    text[finite] <- format(times)
    if (anyDuplicated(text) && inherits(template, "POSIXct")) {
      text[finite] <- format(times, "%Y-%m-%d %H:%M:%OS6")
    }
    return(text)
  }
  plain <- finite & (x == 0 | (abs(x) >= 1e-4 & abs(x) < 1e15))
  for (digits in if (exact) c(15L, 17L) else 3:17) {
    text[finite] <- format_number(x[finite], digits)
    text[plain] <- trimws(formatC(x[plain] + 0, digits = digits, format = "fg", decimal.mark = "."))
    if (!anyDuplicated(text)) break
  }
  text
}
