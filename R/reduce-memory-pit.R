# The steps in memory on the probability integral transform (PIT).

#' A model's distributions as the core reads them
#' @param target A target with the ability `"pit"`.
#' @param z Numeric vector or matrix: the model's predictions.
#' @return A list of `z`, and either the `levels` of its quantiles, or the id of its `family` and
#'   the `columns` of the parameters in the family's order, or neither for draws.
#' @noRd
core_forecast <- function(target, z) {
  if (can(target, "quantiles")) {
    return(list(z = z, levels = target$level))
  }
  if (target$variant == "sample") {
    return(list(z = z))
  }
  given <- prediction_parts(target, z)
  sets <- families[[target$variant]]
  set <- Find(function(set) setequal(set, given), sets)
  family <- paste(c(target$variant, if (length(sets) > 1L) set[[2L]]), collapse = "_")
  list(z = z, family = family, columns = match(set, given))
}

#' Steps on one model's PIT; src/core/distributions/pit.h describes their values
#' @param bt A backtest in memory.
#' @param model Integer.
#' @param range,edges Numeric vectors, ascending from 0 to 1: two ends, or those of all bins.
#' @name memory-pit
#' @noRd
NULL

memory_pit_bins <- function(bt, model, edges) {
  in_core(core_pit_bins(bt, core_forecast(bt$target, bt$z[[model]]), edges))
}

memory_pit_shares <- function(bt, model, range) {
  in_core(core_pit_shares(bt, core_forecast(bt$target, bt$z[[model]]), range))
}

memory_pit_events <- function(bt, model, range) {
  in_core(core_pit_events(bt, core_forecast(bt$target, bt$z[[model]]), range))
}

#' Stop with the rows in which a model has no PIT
#' @param bt A backtest in memory.
#' @param model Integer.
#' @noRd
abort_no_pit <- function(bt, model) {
  found <- find_rows(bt, "missing", memory_pit_shares(bt, model, c(0, 1)))
  abort_user(c(
    "The PIT of {.var {names(bt$z)[[model]]}} is undefined {in_rows(found)}.",
    x = "There the outcome is {bt$y[found$first]} and the prediction \\
    {toString(vctrs::vec_slice(bt$z[[model]], found$first))}.",
    i = "The parameters must define a distribution, and counts must be whole numbers."
  ))
}
