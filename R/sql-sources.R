# The kinds of table whose rows are not in R.

#' A table as dbplyr's lazy table, or `NULL` if it is to be read in memory
#' @param data The argument's value.
#' @noRd
as_lazy_table <- function(data) {
  if (inherits(data, "tbl_sql")) {
    data
  } else if (inherits(data, c("Dataset", "ArrowTabular", "arrow_dplyr_query"))) {
    for (package in c("duckdb", "dbplyr")) need_package(package, "to work on arrow's tables")
    rethrow(arrow::to_duckdb(data), "DuckDB can't read {.arg data}.")
  } else if (inherits(data, "prudent_duckplyr_df")) {
    # duckplyr's other frames are lavish: their rows are in R, or meant to be brought there.
    need_package("dbplyr", "to work on duckplyr's frames")
    rethrow(duckplyr::as_tbl(data), "DuckDB can't read {.arg data}.")
  }
}

#' Stop because `data` is no table that a backtest can read
#' @param data The argument's value.
#' @noRd
abort_not_table <- function(data) {
  hint <- if (inherits(data, "dtplyr_step")) {
    "This is a plan of dtplyr. Carry it out with {.fn dplyr::collect}, and pass the result."
  } else if (inherits(data, c("RecordBatchReader", "Scanner"))) {
    "A stream can be read only once. Open its files with {.fn arrow::open_dataset}."
  } else if (inherits(data, c("DBIConnection", "Pool"))) {
    "Name one of its tables, as in {.code dplyr::tbl(con, \"scored\")}."
  }
  abort_user(c(
    "{.arg data} must be a data frame or a table in a database, not {describe(data)}.", i = hint
  ))
}
