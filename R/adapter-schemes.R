# The dependence that a resampling scheme causes. It is read from the splits' rows, as a scheme's
# name says nothing of splits made by hand or by another package.

#' A study's `kind` of resampling, and each split's `repetition` and `fold`
#' @param study A study; see R/adapter-resamples.R.
#' @noRd
read_scheme <- function(study) {
  splits <- study$splits
  if (any(vapply(splits, function(split) any(split$test %in% split$train), TRUE))) {
    abort_user(c(
      "A backtest needs predictions for rows that the model was not fitted to.",
      x = "A split tests on its own training rows.",
      i = "Resample with a cross-validation, and without an apparent or in-sample split."
    ))
  }
  repetition <- fold_repetitions(splits)
  ahead <- vapply(splits, function(split) max(split$train) < min(split$test), TRUE)
  kind <- if (!is.null(repetition)) {
    "folds"
  } else if (all(ahead) && !study$reordered) {
    "series"
  } else if (length(splits) == 1L) {
    "single"
  } else {
    "other"
  }
  repetition <- repetition %||% rep(1L, length(splits))
  list(kind = kind, repetition = repetition, fold = sequence(tabulate(repetition)))
}

#' The repetition of each split, or `NULL` unless they are cross-validations, one after another
#'
#' In each of those every row is tested once, and no model is fitted to a row twice.
#' @param splits List of `train` and `test` rows.
#' @noRd
fold_repetitions <- function(splits) {
  used <- logical()
  for (split in splits) used[c(split$train, split$test)] <- TRUE
  rows <- sum(used, na.rm = TRUE)
  tests <- lapply(splits, `[[`, "test")
  repetition <- as.integer((cumsum(as.double(lengths(tests))) - 1) %/% rows) + 1L
  covers <- function(own) sum(lengths(own)) == rows && !anyDuplicated(unlist(own))
  redrawn <- any(vapply(splits, function(split) anyDuplicated(split$train) > 0L, TRUE))
  if (!redrawn && all(vapply(split(tests, repetition), covers, TRUE))) repetition
}

#' The dependence of some studies' rows; stops where none is known to hold
#' @param studies List of studies.
#' @param schemes List of their values of `read_scheme()`.
#' @noRd
scheme_dependence <- function(studies, schemes) {
  kind <- unique(vapply(schemes, `[[`, "", "kind"))
  if (length(kind) > 1L) abort_tasks("are resampled in different ways")
  if (kind == "folds") {
    repeated <- any(unlist(lapply(schemes, `[[`, "repetition")) > 1L)
    return(if (repeated) dep_folds(".fold", ".repetition") else dep_folds(".fold"))
  }
  if (kind == "other") {
    abort_user(c(
      "Standard errors are not available for this resampling scheme.",
      x = "It does not test each row once in a repetition, as bootstraps and Monte Carlo splits \\
      do not. The correction for folds would be wrong.",
      i = "Resample with a cross-validation, which may be repeated.",
      i = "Or pass {.code dependence = dep_cluster(.row)}. Its errors leave out the luck of the \\
      training data, so they are too small for a comparison of methods."
    ))
  }
  if (any(vapply(studies, `[[`, TRUE, "grouped"))) {
    abort_user(c(
      "The split keeps groups of rows together, so its test rows are not independent.",
      i = "Name the groups' column, as in {.code dependence = dep_cluster(customer)}."
    ))
  }
  if (kind == "series") dep_serial(time = ".row")
}
