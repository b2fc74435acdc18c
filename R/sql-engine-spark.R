#' @export
sql_dialect.spark_connection <- function(con) {
  spark_dialect(ask = function(con, statement) {
    # sparklyr's DBI method first parses the statement in R, which is slow and misreads escapes.
    sparklyr::sdf_collect(sparklyr::invoke(sparklyr::spark_session(con), "sql", statement))
  })
}

# The class of a connection through odbc.
#' @rawNamespace S3method(sql_dialect, "Spark SQL", odbc_spark_dialect)
odbc_spark_dialect <- function(con) {
  spark_dialect()
}

#' Spark's dialect
#' @param ... The fields that depend on the driver.
#' @noRd
spark_dialect <- function(...) {
  new_dialect(
    "Spark",
    double = "DOUBLE", text = "STRING", days = "UNIX_DATE(%s)", seconds = "UNIX_MICROS(%s) / 1e6",
    strict = FALSE,
    # Spark reads a doubled quote as the end of one string and the start of the next.
    string = function(db, x) paste0("'", gsub("(['\\\\$])", "\\\\\\1", x), "'"), ...
  )
}
