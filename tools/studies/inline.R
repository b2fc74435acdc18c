# Numbers and tables for the vignettes. Each source also states its verbal findings in a hidden
# stopifnot(), so that a run whose results contradict the text fails.

#' A column's values in the rows of a result that match, of which there must be one
#' @param result Data frame.
#' @param column String.
#' @param ... The values that other columns must have, by name.
pick <- function(result, column, ...) {
  wanted <- list(...)
  matches <- Map(function(name, value) result[[name]] == value, names(wanted), wanted)
  rows <- which(Reduce(`&`, matches))
  stopifnot(length(rows) == 1L)
  result[[column]][[rows]]
}

#' The model with the lowest value
#' @param result Data frame with a `model` column.
#' @param value An expression of its columns.
lowest <- function(result, value) {
  as.character(result$model[[which.min(eval(substitute(value), result, parent.frame()))]])
}

#' A number as text; a whole part keeps all its digits
#' @param x Number.
#' @param digits Integer: significant digits.
num <- function(x, digits = 3L) {
  decimals <- if (x == 0) 0L else max(0L, digits - 1L - floor(log10(abs(x))))
  formatC(x, format = "f", digits = if (x == round(x)) 0L else decimals, big.mark = ",")
}

#' A share as a percentage
#' @param x Number.
#' @param digits Integer: significant digits.
pct <- function(x, digits = 2L) {
  paste0(num(100 * x, digits), "%")
}

#' The versions behind a run, as a phrase
#' @param ... Strings: names of packages.
versions <- function(...) {
  packages <- c(...)
  found <- vapply(packages, function(name) format(utils::packageVersion(name)), "")
  toString(paste(c("R", packages), c(format(getRversion()), found)))
}

#' Show a plain tibble as a table, as the package's results are shown
#' @param x Tibble.
#' @param ... Ignored.
knit_tibble <- function(x, ...) {
  align <- ifelse(vapply(x, is.numeric, NA) | startsWith(names(x), "p_value"), "r", "l")
  x[] <- lapply(x, function(column) {
    if (!is.numeric(column)) {
      return(column)
    }
    trimws(formatC(column + 0, digits = 4L, format = "fg", big.mark = ","))
  })
  knitr::knit_print(knitr::kable(x, align = align))
}
