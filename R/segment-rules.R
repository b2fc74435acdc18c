# From sets of bins to R code that selects the same rows, and is never NA.

#' A row for each `group` and rule, with its `number` and its code `rule`
#' @param bins Data frame from `core_find_segments()`.
#' @param features List of features; see segment-features.R.
#' @noRd
write_rules <- function(bins, features) {
  parts <- vctrs::vec_split(bins$bin, bins[c("group", "rule", "feature")])
  # Groups often share conditions.
  conditions <- vctrs::data_frame(feature = parts$key$feature, bins = parts$val)
  distinct <- vctrs::vec_unique(conditions)
  write <- function(f, bins) if (f == 0) "TRUE" else write_condition(features[[f]], bins)
  text <- unlist(Map(write, distinct$feature, distinct$bins))
  text <- text[vctrs::vec_match(conditions, distinct)]
  sorted <- do.call(order, parts$key)
  rules <- vctrs::vec_split(text[sorted], vctrs::vec_slice(parts$key[c("group", "rule")], sorted))
  vctrs::data_frame(
    group = as.integer(rules$key$group), number = as.integer(rules$key$rule),
    rule = vapply(rules$val, paste, "", collapse = " & ")
  )
}

#' The code of one feature's condition
#' @param feature List; see segment-features.R.
#' @param bins Numeric vector, ascending: the bins that it allows.
#' @noRd
write_condition <- function(feature, bins) {
  with_missing <- feature$bins %in% bins
  bins <- setdiff(bins, feature$bins)
  if (!is.null(feature$levels)) {
    return(write_levels(feature, feature$lookup %in% bins, with_missing))
  }
  missing <- paste0("is.na(", feature$code, ")")
  if (length(bins) == 0L) {
    return(missing)
  }
  if (length(bins) == feature$bins - 1L) {
    return(paste0("!", missing))
  }
  range <- write_range(feature, min(bins), max(bins))
  if (with_missing) {
    paste0("(", missing, " | ", range, ")")
  } else if (anyNA(unclass(feature$x))) {
    paste0("!", missing, " & ", range)
  } else {
    range
  }
}

#' The code of a range of bins that leaves some out
#' @inheritParams write_condition
#' @param first,last Numbers.
#' @noRd
write_range <- function(feature, first, last) {
  code <- feature$code
  if (is.logical(feature$template)) {
    return(paste0(if (first == 1) "!", code))
  }
  if (feature$bins == 3L && !is.object(feature$template)) {
    every_row <- list(n = length(feature$x), offsets = c(0, length(feature$x)))
    values <- memory_distinct(every_row, feature$x, 2L)
    if (length(values) == 2L && all(values == round(values) & abs(values) < 1e15)) {
      return(paste(code, "==", format_number(values[[first]] + 0, 15L)))
    }
  }
  cut <- function(at, signs) paste(code, signs[[feature$closed[[at]] + 1L]], feature$cuts[[at]])
  paste(collapse = " & ", c(
    if (first > 1) cut(first - 1, c(">=", ">")),
    if (last < feature$bins - 1L) cut(last, c("<", "<="))
  ))
}

#' The code of a set of levels, or of their complement if that is shorter
#' @inheritParams write_condition
#' @param chosen Logical vector with an element for each level.
#' @param with_missing Flag.
#' @noRd
write_levels <- function(feature, chosen, with_missing) {
  codes <- unclass(feature$x)
  gaps <- anyNA(codes)
  used <- tabulate(codes, length(chosen)) > 0L
  listed <- function(levels, missing) {
    c(quote_levels(feature, which(levels & used)), if (missing && gaps) "NA")
  }
  inside <- listed(chosen, with_missing)
  outside <- listed(!chosen, !with_missing)
  negated <- length(outside) < length(inside) - 1L
  values <- if (negated) outside else inside
  if (length(values) == 1L && !gaps) {
    return(paste(feature$code, if (negated) "!=" else "==", values))
  }
  set <- if (length(values) == 1L) values else paste0("c(", toString(values), ")")
  code <- paste(feature$code, "%in%", set)
  if (negated) paste0("!(", code, ")") else code
}

#' Levels as strings in R code
#' @inheritParams write_condition
#' @param at Integer vector: the numbers of levels that occur.
#' @noRd
quote_levels <- function(feature, at) {
  text <- feature$levels[at]
  # Levels were converted to UTF-8, but the code must match the bytes that the data hold.
  foreign <- grepl("[^\001-\177]", text, useBytes = TRUE)
  if (any(foreign) && !is.null(feature$column)) {
    rows <- match(at[foreign], unclass(feature$x))
    text[foreign] <- as.character(unwrap_column(feature$column)[rows])
  }
  encodeString(text, quote = "\"")
}
