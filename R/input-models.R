#' The positions of the models' columns, named as the models are
#' @param quo A quosure.
#' @param data Named list of columns.
#' @noRd
select_models <- function(quo, data) {
  models <- select_columns(quo, data, "predicted")
  if (length(models) == 0L) abort_user("{.arg predicted} must select at least one column.")
  models
}

#' Each model's predictions, as a named list
#' @param data Named list of columns.
#' @param models The value of `select_models()`.
#' @noRd
model_columns <- function(data, models) {
  stats::setNames(data[models], names(models))
}

#' The names in the data of the models' and the groups' columns, by which new data is read
#' @param data Named list of columns.
#' @param models,by Named integer vectors: their positions.
#' @noRd
column_sources <- function(data, models, by) {
  lapply(
    list(predicted = models, by = by), function(at) stats::setNames(names(data)[at], names(at))
  )
}
