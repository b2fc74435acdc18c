#' P-values and intervals
#'
#' `backtest()`'s `inference` chooses how sums become p-values and intervals.
#' @name inference
NULL
