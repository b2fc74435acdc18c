# Times each verb on a simulated portfolio in PostgreSQL, and counts its scans, the rows that it
# fetches and the peak memory of R. Needs Linux, RPostgres and dbplyr.
#
#   Rscript inst/bench/database.R URI [ROWS] [FILE]
#
# URI is postgresql://user:password@host:port/database. The script creates and drops the table
# calibscore_benchmark there. `.ci/postgres.sh` can start a throw-away server.

library(calibscore)
source(system.file("bench", "database-connections.R", package = "calibscore"))

arguments <- commandArgs(trailingOnly = TRUE)
rows <- if (length(arguments) > 1L) as.numeric(arguments[[2L]]) else 1e6
file <- if (length(arguments) > 2L) arguments[[3L]] else "inst/bench/results/database.csv"

#' Create the table, inside the server: skewed costs and rare events, with two models for each
#' @param con A connection.
#' @param rows Number.
create_portfolio <- function(con, rows) {
  DBI::dbGetQuery(con, "SELECT CAST(SETSEED(0.5) AS TEXT)")
  DBI::dbExecute(con, sprintf("
    CREATE UNLOGGED TABLE calibscore_benchmark AS
    SELECT age, 0.1 + RANDOM() AS exposure,
      -mu * LN(1 - RANDOM()) AS cost, mu AS glm, mu * noise AS gbm,
      RANDOM() < mu / (mu + 50) AS lapsed, mu / (mu + 50) AS p_glm,
      mu * noise / (mu * noise + 50) AS p_gbm
    FROM (
      SELECT age, EXP(0.03 * age + RANDOM()) AS mu, EXP(0.6 * (RANDOM() - 0.5)) AS noise
      FROM (SELECT 18 + 62 * RANDOM() AS age FROM GENERATE_SERIES(1, %.0f)) AS people
    ) AS risks", rows))
  DBI::dbExecute(con, "VACUUM ANALYZE calibscore_benchmark")
}

#' The processor time that a process of this machine has used, in seconds
#' @param pid Integer, or `NA` for a server elsewhere.
processor_time <- function(pid) {
  if (is.na(pid)) {
    return(NA_real_)
  }
  fields <- strsplit(sub(".*\\) ", "", readLines(sprintf("/proc/%d/stat", pid))), " ")[[1L]]
  sum(as.numeric(fields[12:13])) / 100
}

#' One row of the results
#' @param call A call of a verb.
#' @param models Integer: the models of its backtest.
#' @param scope Environment in which it is evaluated.
#' @param pid Integer: the server's process, or `NA`.
measure_verb <- function(call, models, scope, pid) {
  fetched <- integer()
  count <- function(query) if (query$scan) fetched <<- c(fetched, query$rows)
  gc()
  # This resets the kernel's record of the peak.
  writeLines("5", "/proc/self/clear_refs")
  before <- processor_time(pid)
  time <- system.time(withCallingHandlers(eval(call, scope), calibscore_query = count))
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  row <- data.frame(
    call = deparse1(call), models = models, seconds = round(time[["elapsed"]], 1L),
    server_seconds = round(processor_time(pid) - before, 1L), scans = length(fetched),
    fetched = sum(fetched), peak_mb = round(as.numeric(gsub("\\D", "", peak)) * 1024 / 1e6),
    load = scan("/proc/loadavg", n = 1L, quiet = TRUE)
  )
  message(paste(row, collapse = "\t"))
  row
}

#' The rows of the results for all verbs. Those that sort take one model, to keep the run short.
#' @param scored A lazy table.
#' @param pid Integer: the server's process, or `NA`.
measure_verbs <- function(scored, pid) {
  weighted <- function(...) backtest(scored, ..., weights = "exposure")
  scope <- list2env(list(
    scored = scored,
    costs = weighted("cost", c("glm", "gbm")),
    one = weighted("cost", "gbm"),
    lapses = weighted("lapsed", "p_gbm")
  ))
  two <- expression(
    backtest(scored, "cost", c("glm", "gbm"), weights = "exposure"),
    rank_models(costs, score_gamma()), dm_test(costs, score_gamma()),
    tweedie_curve(costs, c(1, 1.5, 2)), murphy_curve(costs, 1:40), bias_table(costs, "age"),
    calibration_moments(costs), calibration_test(costs)
  )
  one <- expression(
    decompose_score(one, score_gamma()), reliability_curve(one), recalibrate(one, "additive"),
    gini_table(one), auc_table(lapses), roc_points(lapses), decision_table(lapses, 0.2),
    autocalibration_test(lapses)
  )
  models <- rep(2:1, c(length(two), length(one)))
  do.call(rbind, Map(measure_verb, as.list(c(two, one)), models, list(scope), pid))
}

#' Run the benchmark, and write its results with the facts of the machine
run_benchmark <- function() {
  con <- connect_postgres(arguments[1L])
  on.exit(DBI::dbDisconnect(con))
  create_portfolio(con, rows)
  on.exit(DBI::dbExecute(con, "DROP TABLE calibscore_benchmark"), add = TRUE, after = FALSE)
  # With one server process, its processor time says what a busy machine's clock can't.
  for (setting in c("max_parallel_workers_per_gather = 0", "work_mem = '256MB'", "jit = off")) {
    DBI::dbExecute(con, paste("SET", setting))
  }
  local <- grepl("@127.0.0.1:", arguments[[1L]], fixed = TRUE)
  pid <- if (local) DBI::dbGetQuery(con, "SELECT PG_BACKEND_PID()")[[1L]] else NA
  results <- measure_verbs(dplyr::tbl(con, "calibscore_benchmark"), pid)
  results$rows <- sprintf("%.0f", rows)
  results$server <- sub(" .*", "", DBI::dbGetQuery(con, "SHOW server_version")[[1L]])
  results$cores <- parallel::detectCores()
  processors <- grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)
  results$processor <- sub(".*: ", "", processors[1L])
  utils::write.csv(results, file, row.names = FALSE)
}

run_benchmark()
