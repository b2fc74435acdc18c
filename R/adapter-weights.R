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
  # A parallel worker that receives the namespace loads it, and with it the methods below.
  hardhat::new_case_weights(x, home = topenv(), class = "calibscore_weight")
}

#' @exportS3Method vctrs::vec_cast
vec_cast.double.calibscore_weight <- function(x, to, ...) {
  vctrs::vec_data(x)
}

#' @exportS3Method vctrs::vec_ptype_abbr
vec_ptype_abbr.calibscore_weight <- function(x, ...) {
  "exposure"
}

#' @exportS3Method tune::.use_case_weights_with_yardstick
.use_case_weights_with_yardstick.calibscore_weight <- function(x) {
  TRUE
}
