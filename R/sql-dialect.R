# All that differs between engines. The rest of the SQL is written once, in their common subset.

#' The dialect of a connection's engine
#' @param con A DBI connection.
#' @return A list of:
#' * `name`: the engine, or `"standard"` for one that is not known;
#' * `double`, `text`: the names of these types;
#' * `ln`: the natural logarithm;
#' * `fence`: a clause that keeps a subquery's columns from being computed anew at each use;
#' * `salt`: a random whole number from 0 to 63;
#' * `days`, `seconds`: templates for a date and a time as numbers since 1970;
#' * `strict`: whether a product that underflows may be an error.
#' @noRd
sql_dialect <- function(con) {
  epoch <- "CAST(EXTRACT(EPOCH FROM %s) AS DOUBLE PRECISION)"
  standard <- list(
    name = sql_engine(con), double = "DOUBLE PRECISION", text = "VARCHAR", ln = "LN", fence = "",
    salt = "FLOOR(RANDOM() * 64)", days = paste(epoch, "/ 86400"), seconds = epoch, strict = TRUE
  )
  utils::modifyList(standard, switch(standard$name,
    PostgreSQL = list(fence = " OFFSET 0"),
    SQLite = list(
      double = "REAL", ln = sqlite_logarithm(con), fence = " LIMIT -1 OFFSET 0",
      salt = "(RANDOM() & 63)", days = "%s", seconds = "%s", strict = FALSE
    ),
    DuckDB = list(strict = FALSE),
    Spark = list(
      double = "DOUBLE", text = "STRING", days = "UNIX_DATE(%s)", seconds = "UNIX_MICROS(%s) / 1e6",
      strict = FALSE
    ),
    list()
  ))
}

#' The name of a connection's engine
#' @param con A DBI connection.
#' @noRd
sql_engine <- function(con) {
  classes <- c(
    RedshiftConnection = "standard", PqConnection = "PostgreSQL", PostgreSQL = "PostgreSQL",
    PostgreSQLConnection = "PostgreSQL", SQLiteConnection = "SQLite", duckdb_connection = "DuckDB",
    spark_connection = "Spark", `Spark SQL` = "Spark"
  )
  c(unname(classes[inherits(con, names(classes), which = TRUE) > 0L]), "standard")[[1L]]
}

#' SQLite's natural logarithm: its own `LN` if it was built with that, else RSQLite's `LOG`
#' @param con A connection to SQLite.
#' @noRd
sqlite_logarithm <- function(con) {
  tryCatch(names(DBI::dbGetQuery(con, "SELECT LN(1) AS LN")), error = function(cause) "LOG")
}

#' Stop unless the engine computes, quotes and returns values as the dialect expects
#' @param db A source from `sql_source()`.
#' @noRd
check_dialect <- function(db) {
  number <- 1 + 2^-52
  text <- "'\"\\;"
  table <- sql_values(db, list(x = number, label = text))
  query <- sql_fill(
    "SELECT x, label, {db$ln}(x) AS logarithm, SUM(x) OVER (PARTITION BY label) AS total",
    "FROM {table}"
  )
  reason <- "This database lacks the logarithms, windows or exact doubles that the verbs need."
  got <- sql_fetch(db, query, failed = function(cause) refuse_lazy(db, reason, cause))
  exact <- identical(c(got$x, got$total), c(number, number)) && identical(got$label, text)
  if (!exact || abs(got$logarithm * 2^52 - 1) > 1e-9) {
    hint <- if (db$name == "PostgreSQL") "`SET extra_float_digits = 3` makes it send all digits."
    refuse_lazy(db, paste(c(reason, hint), collapse = " "))
  }
}

#' Fill in a template of SQL, once for each element of the vectors that it names in braces
#' @param ... Strings: the template's pieces, which are joined by spaces.
#' @param envir Environment in which it is filled in.
#' @noRd
sql_fill <- function(..., envir = parent.frame()) {
  as.character(glue::glue(paste(...), .envir = envir, .trim = FALSE))
}

#' Values of any type as text that tells them apart and is never `NULL`, for joins
#' @param db A source.
#' @param x Character vector of SQL.
#' @noRd
sql_key <- function(db, x) {
  if (db$name == "SQLite") {
    return(sql_fill("QUOTE({x})"))
  }
  sql_fill("COALESCE('=' || CAST({x} AS {db$text}), 'NULL')")
}

#' The bin of a number that is not `NULL`: 1 more than the number of edges below it
#' @param db A source.
#' @param x String of SQL.
#' @param edges Numeric vector, ascending.
#' @noRd
sql_locate <- function(db, x, edges) {
  if (length(edges) == 0L) {
    return("1")
  }
  if (db$name == "PostgreSQL") {
    # Its buckets are closed on the left, so the axis is mirrored.
    mirrored <- paste0("'{", paste(format_number(-rev(edges), 17L), collapse = ","), "}'")
    return(sql_fill(
      "({length(edges) + 1L} - WIDTH_BUCKET(-{x}, CAST({mirrored} AS {db$double}[])))"
    ))
  }
  # A search tree, with eight branches to a node because parsers limit the depth.
  nodes <- as.character(seq_len(length(edges) + 1L))
  tests <- sql_fill("WHEN {x} <= {sql_number(db, edges)} THEN")
  while (length(nodes) > 1L) {
    parent <- (seq_along(nodes) - 1L) %/% 8L
    first <- !duplicated(parent)
    last <- !duplicated(parent, fromLast = TRUE)
    branches <- paste(ifelse(first, "CASE", ""), ifelse(last, "ELSE", tests), nodes)
    branches[last] <- ifelse(first[last], nodes[last], paste(branches[last], "END"))
    nodes <- vapply(split(branches, parent), paste, "", collapse = "", USE.NAMES = FALSE)
    tests <- tests[last]
  }
  nodes
}

#' A number, or 0 where it is so small that a product with it could fail by underflow
#' @param db A source.
#' @param x Character vector of SQL.
#' @param floor Numeric vector.
#' @noRd
sql_flush <- function(db, x, floor) {
  if (!db$strict) {
    return(sql_fill("({x})"))
  }
  sql_fill("CASE WHEN ABS({x}) < {sql_number(db, floor)} THEN 0 ELSE {x} END")
}

#' The column `w`, which is positive and below 2, times a number, without failing by underflow
#' @param db A source.
#' @param x Character vector of SQL.
#' @param floor String: smaller products may be taken as 0.
#' @noRd
sql_weigh <- function(db, x, floor = "1e-290") {
  if (!db$strict) {
    return(sql_fill("w * ({x})"))
  }
  sql_fill("CASE WHEN ABS({x}) < {floor} / w THEN 0 ELSE w * ({x}) END")
}

#' A square or a fourth power that does not fail by underflow
#' @param db A source.
#' @param x Character vector of SQL.
#' @param times Integer: the exponent.
#' @noRd
sql_power <- function(db, x, times = 2L) {
  product <- paste0("(", x, ")", strrep(paste0(" * (", x, ")"), times - 1L))
  if (!db$strict) {
    return(sql_fill("({product})"))
  }
  sql_fill("CASE WHEN ABS({x}) < 1e-{280L %/% times} THEN 0 ELSE {product} END")
}
