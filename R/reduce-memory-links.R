# The step in memory that regresses the outcome on a prediction.

#' A list of the tables `fits`, `cells` and `knots`, and of the `influence` columns
#'
#' src/core/links/link_fit.h describes them.
#' @param bt A backtest in memory.
#' @param model Integer.
#' @param link String: a name in `links`.
#' @param knots Integer: 0 for the lines alone.
#' @noRd
memory_link_fits <- function(bt, model, link, knots) {
  fitted <- in_core(core_fit_links(bt, bt$z[[model]], match(link, names(links)), knots), FALSE)
  tables <- c("fits", "cells", "knots")
  replace(fitted, tables, lapply(fitted[tables], vctrs::new_data_frame))
}
