#' @export
sql_dialect.duckdb_connection <- function(con) {
  new_dialect("DuckDB", strict = FALSE)
}
