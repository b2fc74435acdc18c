# A pool speaks the dialect of its connections, and lends one for each statement.
#' @export
sql_dialect.Pool <- function(con) {
  lent <- function(pool, use, ...) {
    con <- pool::poolCheckout(pool)
    on.exit(pool::poolReturn(con))
    use(con, ...)
  }
  if (!DBI::dbIsValid(con)) abort_connection("Its pool is closed.")
  dialect <- lent(con, sql_dialect)
  own <- dialect[c("ask", "alive")]
  dialect[names(own)] <- lapply(own, function(use) function(con, ...) lent(con, use, ...))
  dialect
}
