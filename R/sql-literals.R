# Values from R as SQL.

#' Doubles as SQL that gives exactly the same doubles
#' @param db A source.
#' @param x Numeric vector without `NA`.
#' @noRd
sql_number <- function(db, x) {
  if (db$name != "SQLite") {
    text <- sub("Inf", "Infinity", format_number(x, 17L), fixed = TRUE)
    return(sprintf("CAST('%s' AS %s)", text, db$double))
  }
  parts <- binary_parts(x)
  power <- abs(parts$power)
  sign <- ifelse(parts$power < 0, " / ", " * ")
  steps <- strrep(paste0(sign, sprintf("%.0f", 2^62)), power %/% 62)
  last <- ifelse(power == 0, "", sprintf("%s%.0f", sign, 2^(power %% 62)))
  sprintf("(CAST(%s AS REAL)%s%s)", parts$digits, steps, last)
}

#' Doubles as whole numbers (`digits`, as text) times 2 to a `power`
#'
#' SQLite can misread the last digit of a decimal, but reads and scales whole numbers exactly.
#' @param x Numeric vector without `NA`.
#' @noRd
binary_parts <- function(x) {
  whole <- is.infinite(x) | (x == round(x) & abs(x) < 2^53)
  power <- ifelse(whole, 0, pmax(floor(log2(abs(x))) - 53, -1074))
  digits <- x * 2^-(power %/% 2) * 2^-(power - power %/% 2)
  list(digits = sub("Inf", "9e999", sprintf("%.0f", digits), fixed = TRUE), power = power)
}

#' Strings as SQL
#' @param db A source.
#' @param x Character vector without `NA`.
#' @noRd
sql_string <- function(db, x) {
  # Spark reads a doubled quote as the end of one string and the start of the next.
  if (db$name == "Spark") {
    return(paste0("'", gsub("(['\\\\$])", "\\\\\\1", x), "'"))
  }
  as.character(DBI::dbQuoteString(db$con, x))
}

#' A small table from R as SQL for a `FROM` or a `JOIN`, where its name is `r`
#' @param db A source.
#' @param table Named list of integer, double or character vectors, with one row or more.
#' @noRd
sql_values <- function(db, table) {
  # SQLite's time to compile grows with the square of the number of constant expressions, so its
  # doubles travel as two plain numbers.
  paired <- db$name == "SQLite" & vapply(table, is.double, TRUE)
  literals <- Map(function(x, paired) {
    if (paired) {
      return(do.call(paste, c(binary_parts(x), sep = ", ")))
    }
    if (is.character(x)) sql_string(db, x) else if (is.double(x)) sql_number(db, x) else x
  }, table, paired)
  rows <- paste0("(", do.call(paste, c(unname(literals), sep = ", ")), ")", collapse = ", ")
  if (db$name != "SQLite") {
    return(sql_fill("(VALUES {rows}) AS r ({toString(names(table))})"))
  }
  last <- paste0("column", cumsum(1L + paired))
  product <- sql_fill(
    "CAST(column{cumsum(1L + paired) - 1L} AS REAL) * POWER(2, {last} / 2)",
    "* POWER(2, {last} - {last} / 2)"
  )
  columns <- stats::setNames(ifelse(paired, product, last), names(table))
  sql_fill("(SELECT {sql_list(columns)} FROM (VALUES {rows}){db$fence}) AS r")
}
