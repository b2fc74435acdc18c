#' @export
sql_dialect.spark_connection <- function(con) {
  new_dialect(
    "Spark",
    double = "DOUBLE", text = "STRING", days = "UNIX_DATE(%s)", seconds = "UNIX_MICROS(%s) / 1e6",
    strict = FALSE,
    # Spark reads a doubled quote as the end of one string and the start of the next.
    string = function(db, x) paste0("'", gsub("(['\\\\$])", "\\\\\\1", x), "'")
  )
}

#' @rawNamespace S3method(sql_dialect, "Spark SQL", sql_dialect.spark_connection)
NULL
