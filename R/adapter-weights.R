#' Case weights that also count while tuning
#'
#' tidymodels fits a model with importance weights but scores it without them, and its frequency
#' weights must be whole numbers. These case weights may be fractions, as exposure is, and count in
#' both the fit and the metrics. Add their column with `workflows::add_case_weights()`.
#'
#' @param x Numeric vector that is not negative.
#' @return A vector of hardhat's case weights.
#' @seealso [yardstick_metric()], and `vignette("tidymodels-mlr3")`.
#' @examplesIf requireNamespace("hardhat", quietly = TRUE)
#' exposure_weights(c(0.25, 1, 0.5))
#' @export
exposure_weights <- function(x) {
  if (missing(x)) abort_user("{.arg x} is missing, and has no default.")
  need_package("hardhat", "to make case weights")
  x <- as.double(as_numbers(x, "x"))
  negative <- which(x < 0)
  if (length(negative) > 0L) {
    abort_user(c(
      "Weights must not be negative.",
      x = "{.arg x} is negative {in_rows(list(count = length(negative), first = negative[[1L]]))}."
    ))
  }
  hardhat::new_case_weights(x, class = "calibscore_exposure")
}

#' @exportS3Method vctrs::vec_cast
vec_cast.double.calibscore_exposure <- function(x, to, ...) {
  vctrs::vec_data(x)
}

#' @exportS3Method vctrs::vec_ptype_abbr
vec_ptype_abbr.calibscore_exposure <- function(x, ...) {
  "exposure"
}

#' @exportS3Method tune::.use_case_weights_with_yardstick
.use_case_weights_with_yardstick.calibscore_exposure <- function(x) {
  TRUE
}
