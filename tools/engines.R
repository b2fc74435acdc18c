# Runs one analysis on a data frame, a folder of Parquet files, PostgreSQL and Spark, and fails
# unless all four give the same tables.
#
#   CALIBSCORE_TEST_POSTGRES=URI CALIBSCORE_TEST_SPARK=FOLDER Rscript tools/engines.R
#
# It uses the installed package, and needs arrow, duckdb, RPostgres and sparklyr. The last line of
# output counts the tables that agree.

library(calibscore)
source(system.file("bench", "database-connections.R", package = "calibscore"))

#' The analysis, which does not know where its rows are
#' @param policies A table.
analyse <- function(policies) {
  costs <- backtest(policies, "cost", c("glm", "gbm"), weights = "exposure", by = "region")
  lapses <- backtest(policies, "lapsed", c("p_glm", "p_gbm"), dependence = dep_cluster("customer"))
  daily <- backtest(policies, "cost", c("glm", "gbm"), dependence = dep_serial(time = "day"))
  list(
    ranking = rank_models(costs, list(score_gamma(), score_squared_error())),
    test = dm_test(costs, score_gamma()),
    bias = bias_table(costs, c("age", "product"), bins = 5),
    calibration = calibration_test(costs),
    decomposition = decompose_score(costs, score_gamma()),
    murphy = murphy_curve(costs, 2:12, reference = "glm"),
    auc = auc_table(lapses, "p_glm"),
    decisions = decision_table(lapses, c(0.1, 0.2)),
    lapse_bias = bias_table(lapses),
    autocalibration = autocalibration_test(backtest(policies, "lapsed", "p_gbm")),
    panel = dm_test(daily, score_gamma())
  )
}

#' A portfolio with two models each for its costs and its lapses, and text that is hard to quote
#' @param n Integer: its rows.
simulate_policies <- function(n) {
  set.seed(1)
  age <- stats::runif(n, 18, 80)
  glm <- exp(0.03 * age + stats::runif(n))
  gbm <- glm * exp(stats::rnorm(n, sd = 0.2))
  data.frame(
    age, glm, gbm, cost = stats::rgamma(n, 2, 2 / glm), exposure = 0.1 + stats::runif(n),
    p_glm = glm / (glm + 50), p_gbm = gbm / (gbm + 50), lapsed = stats::runif(n) < glm / (glm + 50),
    region = sample(c("north", "C\u00f4te d'Or"), n, TRUE),
    product = sample(c("\"basic\"", "50% ${off}", "a\\b", "x'); --", "?", NA), n, TRUE),
    customer = sample.int(n / 4, n, TRUE), day = as.Date("2024-01-01") + sample.int(200L, n, TRUE)
  )
}

#' The analysis of some rows on each engine
#' @param rows Data frame.
#' @param folder String: where the same rows are, as Parquet files.
#' @name engines
NULL

on_parquet <- function(rows, folder) {
  analyse(arrow::open_dataset(folder))
}

on_postgres <- function(rows, folder) {
  con <- connect_postgres(Sys.getenv("CALIBSCORE_TEST_POSTGRES"))
  on.exit(DBI::dbDisconnect(con))
  analyse(dplyr::copy_to(con, rows, "policies"))
}

on_spark <- function(rows, folder) {
  con <- start_spark(Sys.getenv("CALIBSCORE_TEST_SPARK"), quick = TRUE)
  on.exit(sparklyr::spark_disconnect(con))
  analyse(sparklyr::spark_read_parquet(con, "policies", folder, memory = FALSE))
}

#' How two tables differ, if any number does by more than 1e-8 of itself
#' @param got,expected Data frames.
differences <- function(got, expected) {
  numbers <- names(Filter(is.double, expected))
  apart <- Filter(function(name) {
    x <- got[[name]]
    y <- expected[[name]]
    close <- x == y | abs(x - y) <= 1e-8 * abs(y) + 1e-13
    length(x) != length(y) || !all(close %in% TRUE | (is.na(x) & is.na(y)))
  }, numbers)
  rest <- all.equal(got, expected)
  c(sprintf("%s differs", apart), if (!isTRUE(rest)) rest)
}

rows <- simulate_policies(20000L)
folder <- tempfile("policies")
arrow::write_dataset(rows, folder, max_rows_per_file = 5000L)
expected <- analyse(rows)
print(expected$ranking)

engines <- list(Parquet = on_parquet, PostgreSQL = on_postgres, Spark = on_spark)
agrees <- unlist(lapply(names(engines), function(engine) {
  seconds <- system.time(got <- try(engines[[engine]](rows, folder)))[["elapsed"]]
  if (inherits(got, "try-error")) {
    return(logical(length(expected)))
  }
  found <- Map(differences, got, expected)
  writeLines(sprintf("%s, %s: %s", engine, rep(names(found), lengths(found)), unlist(found)))
  same <- lengths(found) == 0L
  writeLines(sprintf("%s: %d tables agree, after %.0f s", engine, sum(same), seconds))
  same
}))
writeLines(sprintf("%d passed, %d failed, 0 skipped", sum(agrees), sum(!agrees)))
quit(status = as.integer(!all(agrees)))
