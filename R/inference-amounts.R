# The V of an expected shortfall rests on the few outcomes in the tail. As a predicted less an
# observed distance beyond the quantile, it has the form of claims that are mostly 0, for which the
# tests of a mean are made.

#' A component whose tests read it as amounts that are not negative
#' @param bt A backtest in memory, of one model of a mean.
#' @param y,z Numeric vectors: those amounts, observed and predicted.
#' @param side Number, 1 or -1: V is this times `z - y`.
#' @noRd
with_amounts <- function(bt, y, z, side) {
  bt$amounts <- list(backtest = as_scalar(bt, bt$target, y, list(z)), side = side)
  bt
}

#' The columns of `test_cells()` for such a component
#' @param amounts The backtest's field from `with_amounts()`.
#' @inheritParams test_cells
#' @noRd
test_amounts <- function(amounts, cells, reduce, terms, conf_level) {
  bt <- amounts$backtest
  turn <- function(cells) {
    signed <- intersect(c("mean", "skewness"), names(cells))
    cells[signed] <- amounts$side * cells[signed]
    cells
  }
  cells$nonzero <- reduce(without_dependence(bt))$nonzero
  cells <- turn(test_cells(bt, turn(cells), reduce, terms, conf_level))
  if (amounts$side < 0) cells[c("lower", "upper")] <- -cells[c("upper", "lower")]
  cells
}
