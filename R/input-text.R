# Text where numbers belong, and the way to convert it.

#' Some of the values of a text column, leaving out blanks
#' @param x Character vector or factor.
#' @noRd
text_sample <- function(x) {
  values <- if (is.factor(x)) levels(x) else unique(utils::head(x[!is.na(x)], 1e4L))
  values <- trimws(as_utf8_text(as.vector(values)))
  values[!is.na(values) & nzchar(values)]
}

#' Whether most of a text column's values look like numbers
#' @param x Character vector or factor.
#' @noRd
looks_numeric <- function(x) {
  values <- text_sample(x)
  pattern <- "^[^[:alnum:]]{0,3}[0-9][0-9.,' ]*([eE][-+]?[0-9]+)?[^[:alnum:]]{0,3}$"
  length(values) > 0L && mean(grepl(pattern, values, useBytes = TRUE)) >= 0.5
}

#' Stop because a column that must hold numbers holds text
#' @param x Character vector or factor.
#' @param label String: its name.
#' @noRd
abort_text <- function(x, label) {
  values <- text_sample(x)
  shown <- utils::head(values, 3L)
  strays <- values[is.na(suppressWarnings(as.double(values)))]
  intervals <- grepl("^[[(].+,.+[])]$", values)
  if (length(strays) > 0L && (is.ordered(x) || all(intervals))) abort_bands(x, shown, label)
  if (!looks_numeric(x)) {
    abort_user(c(
      "{.var {label}} must hold numbers, not text such as {.val {shown}}.",
      i = "To compare predicted classes, use {.code target = target_mode()}."
    ))
  }
  reads <- lapply(number_spellings$pattern, grepl, values, perl = TRUE)
  counts <- vapply(reads, sum, 0)
  best <- which(counts == max(counts))
  # "1,200" can be read in two ways.
  ambiguous <- identical(best[1:2], 2:3)
  lost <- utils::head(intersect(strays, values[!reads[[best[[1L]]]]]), 3L)
  fix <- number_spellings$fix[best]
  abort_user(c(
    "{.var {label}} holds numbers as text, such as {.val {shown}}.",
    x = if (length(lost) > 0L) "It also holds {.val {lost}}: mend such values, or set them to NA.",
    i = "Convert it with {.code {fix[[1L]]}}.",
    i = if (ambiguous) "If the commas mark thousands, use {.code {fix[[2L]]}}."
  ))
}

# The ways in which files spell numbers, each with the code that reads it.
number_spellings <- local({
  spelling <- function(pattern, fix) data.frame(pattern = paste0("^[-+]?", pattern, "$"), fix = fix)
  thousands <- function(mark) paste0("([0-9]+|[0-9]{1,3}(", mark, "[0-9]{3})+)")
  rbind(
    spelling("[0-9]*[.]?[0-9]+([eE][-+]?[0-9]+)?", "as.numeric(as.character(x))"),
    spelling("[0-9]*,?[0-9]+([eE][-+]?[0-9]+)?", r"{as.numeric(sub(",", ".", x))}"),
    spelling(paste0(thousands(","), "([.][0-9]+)?"), r"{as.numeric(gsub(",", "", x))}"),
    spelling(
      paste0(thousands("[. ]"), "(,[0-9]+)?"), r"{as.numeric(sub(",", ".", gsub("[. ]", "", x)))}"
    ),
    spelling("([0-9]*[.,]?[0-9]+ ?%|0)", r"{as.numeric(sub(",", ".", sub("%", "", x))) / 100}"),
    spelling(
      paste0("[$\u00a3\u20ac]? ?", thousands("[,' ]"), "([.][0-9]+)?"),
      r"{as.numeric(gsub("[^-0-9.]", "", x))}"
    )
  )
})

#' Stop because a column that must hold numbers holds ordered bands
#' @param x Character vector or factor.
#' @param shown Character vector: some of its values.
#' @param label String: its name.
#' @noRd
abort_bands <- function(x, shown, label) {
  abort_user(c(
    "{.var {label}} must hold numbers, not bands such as {.val {shown}}.",
    i = if (!is.factor(x)) "Make it a factor whose levels ascend.",
    i = "{.fn auc_table}, {.fn roc_points}, {.fn gini_table} and {.fn lorenz_curve} use only the \\
    order of predictions: for these, convert it with {.fn as.integer}, and use {.fn target_mean}.",
    i = "Scores and calibration checks need the number that each band stands for."
  ))
}
