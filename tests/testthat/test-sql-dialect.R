test_each_engine("doubles reach the engine and come back exactly", function(con) {
  withr::local_seed(1)
  x <- c(
    stats::rnorm(300L) * 10^stats::runif(300L, -300, 300), 0, -1, 2^53 - 1, 1 - 2^-53, 5e-324,
    .Machine$double.xmax, Inf, -Inf
  )
  db <- c(sql_dialect(con), con = con)
  table <- sql_values(db, list(i = seq_along(x), x = x))
  expect_identical(db$ask(con, paste("SELECT x FROM", table, "ORDER BY i"))$x, x)
  literals <- db$ask(con, paste("SELECT", sql_list(numbered(sql_number(db, x), "x"))))
  expect_identical(unlist(literals, use.names = FALSE), x)
})

test_each_engine("numbers are located as findInterval() does it", function(con) {
  db <- c(sql_dialect(con), con = con)
  x <- c(-Inf, -2:1200 / 14, Inf)
  table <- sql_values(db, list(x = x))
  for (count in c(0L, 1L, 7L, 8L, 9L, 64L, 513L)) {
    edges <- c(-Inf, 1:600 / 7)[seq_len(count)]
    query <- paste("SELECT", sql_locate(db, "x", edges), "AS bin FROM", table, "ORDER BY x")
    expect_equal(db$ask(con, query)$bin, findInterval(x, edges, left.open = TRUE) + 1L)
  }
})

test_each_engine("a server that rounds the doubles it sends is refused", function(con) {
  table <- upload(con, portfolio(20L))
  DBI::dbExecute(con, "SET extra_float_digits = 0")
  withr::defer(DBI::dbExecute(con, "RESET extra_float_digits"))
  expect_refusal(backtest(table, cost, smooth), "extra_float_digits = 3")
}, engines = intersect(test_engines(), "RPostgres"))
