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
    strict = FALSE, string = spark_string,
    list_hint = "For times without a zone, first {.code mutate({label} = as.POSIXct({label}))}.",
    ...
  )
}

#' Text as Spark's literals
#'
#' Spark reads a doubled quote as two strings, and replaces `${name}` even after a backslash.
#' @inheritParams sql-dialect
#' @noRd
spark_string <- function(db, x) {
  for (special in c("\\", "'", "$")) {
    x <- gsub(special, sprintf("\\u%04X", utf8ToInt(special)), x, fixed = TRUE)
  }
  paste0("'", x, "'")
}
