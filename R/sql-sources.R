# The kinds of table whose rows are not in R.

#' A table as dbplyr's lazy table, or `NULL` if it is to be read in memory
#' @param data The argument's value.
#' @noRd
as_lazy_table <- function(data) {
  if (inherits(data, "tbl_sql")) {
    data
  } else if (inherits(data, c("Dataset", "ArrowTabular", "arrow_dplyr_query"))) {
    for (package in c("duckdb", "dbplyr")) need_package(package, "to work on arrow's tables")
    table <- rethrow(arrow::to_duckdb(data), "DuckDB can't read {.arg data}.")
    if (is_local_parquet(data)) read_parquet_directly(data$files, table) %||% table else table
  } else if (inherits(data, "prudent_duckplyr_df")) {
    # duckplyr's other frames are lavish: their rows are in R, or meant to be brought there.
    need_package("dbplyr", "to work on duckplyr's frames")
    rethrow(duckplyr::as_tbl(data), "DuckDB can't read {.arg data}.")
  }
}

#' Whether one of arrow's tables is Parquet files on this machine, whose names are no patterns
#' @param data A table of arrow.
#' @noRd
is_local_parquet <- function(data) {
  inherits(data, "FileSystemDataset") && data$format$type == "parquet" &&
    inherits(data$filesystem, "LocalFileSystem") && !any(grepl("[*?[]", data$files))
}

#' The same table with DuckDB reading its files, or `NULL` if that does not give the same columns
#'
#' arrow reads ahead of DuckDB without a limit, and so can fill the memory.
#' @param files Character vector: paths.
#' @param table A lazy table from `arrow::to_duckdb()`.
#' @noRd
read_parquet_directly <- function(files, table) {
  con <- dbplyr::remote_con(table)
  columns <- ask_driver(con, paste("DESCRIBE", dbplyr::sql_render(table)))
  name <- as.character(DBI::dbQuoteIdentifier(con, columns$column_name))
  # A folder such as `year=2024` gives a column of text, with this word for a missing value.
  in_path <- vapply(paste0("/", columns$column_name, "="), grepl, TRUE, files[1L], fixed = TRUE)
  value <- paste0("t.", name)
  value[in_path] <- sql_fill("NULLIF({value[in_path]}, '__HIVE_DEFAULT_PARTITION__')")
  casts <- stats::setNames(sql_fill("CAST({value} AS {columns$column_type})"), name)
  folders <- if (any(in_path)) "TRUE, hive_types_autocast = FALSE" else "FALSE"
  query <- sql_fill(
    "SELECT {sql_list(casts)} FROM read_parquet([{toString(DBI::dbQuoteString(con, files))}],",
    "union_by_name = TRUE, hive_partitioning = {folders}) AS t"
  )
  tryCatch(dplyr::tbl(con, dbplyr::sql(query)), error = function(cause) NULL)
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
