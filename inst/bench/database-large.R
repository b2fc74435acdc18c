# Times the verbs on a folder of Parquet files, in DuckDB and in Spark, against a query by hand.
# Needs Linux, arrow, duckdb, dbplyr and sparklyr, and 4 GB of temporary space.
#
#   Rscript inst/bench/database-large.R SPARK_HOME [DUCKDB_ROWS] [SPARK_ROWS] [FILE]
#
# `.ci/spark.sh` shows how to install Spark.

library(calibscore)
source(system.file("bench", "database-connections.R", package = "calibscore"))

arguments <- c(NA, "1e8", "1e7", "inst/bench/results/database-large.csv")
given <- commandArgs(trailingOnly = TRUE)
arguments[seq_along(given)] <- given
if (is.na(arguments[[1L]])) stop("Pass the folder of Spark.", call. = FALSE)

#' Write skewed costs with two models, in ten files
#' @param con A connection to DuckDB.
#' @param rows Number.
#' @return The folder.
write_portfolio <- function(con, rows) {
  folder <- tempfile("portfolio")
  dir.create(folder)
  for (file in file.path(folder, paste0(1:10, ".parquet"))) {
    DBI::dbExecute(con, sprintf("
      COPY (
        SELECT age, 0.1 + RANDOM() AS exposure, -mu * LN(1 - RANDOM()) AS cost, mu AS glm,
          mu * (0.7 + 0.6 * RANDOM()) AS gbm
        FROM (
          SELECT age, EXP(0.03 * age + RANDOM()) AS mu
          FROM (SELECT CAST(18 + 62 * RANDOM() AS INTEGER) AS age FROM RANGE(%.0f))
        )
      ) TO '%s'", rows / 10, file))
  }
  folder
}

# The two models' mean Gamma deviances, without errors, skill or checks.
by_hand <- "SELECT AVG(2 * (cost / glm - LN(cost / glm) - 1)) AS glm,
  AVG(2 * (cost / gbm - LN(cost / gbm) - 1)) AS gbm FROM scored"

#' Time some calls
#' @param calls Named list of calls.
#' @param scope Environment in which they are evaluated.
#' @param repeats Integer: the best of this many runs counts.
measure_calls <- function(calls, scope, repeats = 1L) {
  do.call(rbind, lapply(names(calls), function(name) {
    count <- function(query) sums <<- sums + c(query$scan, query$rows)
    sums <- c(0, 0)
    gc()
    # This resets the kernel's record of the peak.
    writeLines("5", "/proc/self/clear_refs")
    seconds <- min(vapply(seq_len(repeats), function(i) {
      system.time(withCallingHandlers(eval(calls[[name]], scope), calibscore_query = count))[[3L]]
    }, 0))
    peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
    row <- data.frame(
      call = name, seconds = round(seconds, 2L), scans = max(sums[[1L]] / repeats, 1),
      fetched = max(sums[[2L]] / repeats, 1),
      peak_mb = round(as.numeric(gsub("\\D", "", peak)) * 1024 / 1e6),
      load = scan("/proc/loadavg", n = 1L, quiet = TRUE)
    )
    message(paste(row, collapse = "\t"))
    row
  }))
}

#' Time the verbs on one engine
#' @param con A connection that has the table `scored`.
#' @param repeats Integer: how often the ranking and the query by hand are run.
measure_engine <- function(con, repeats) {
  scored <- dplyr::tbl(con, "scored")
  scope <- environment()
  rbind(
    measure_calls(alist(backtest = bt <- backtest(scored, "cost", c("glm", "gbm"))), scope),
    measure_calls(
      alist(by_hand = DBI::dbGetQuery(con, by_hand), rank_models = rank_models(bt, score_gamma())),
      scope, repeats
    ),
    measure_calls(
      alist(dm_test = dm_test(bt, score_gamma()), bias_table = bias_table(bt, "age")), scope
    )
  )
}

#' The results of DuckDB, which reads the files itself or through arrow
#' @param con A connection to DuckDB.
#' @param rows Number.
measure_duckdb <- function(con, rows) {
  folder <- write_portfolio(con, rows)
  on.exit(unlink(folder, recursive = TRUE))
  DBI::dbExecute(con, sprintf("CREATE VIEW scored AS FROM read_parquet('%s/*.parquet')", folder))
  own <- measure_engine(con, 5L)
  through_arrow <- measure_calls(alist(
    backtest = bt <- backtest(arrow::open_dataset(folder), "cost", c("glm", "gbm")),
    rank_models = rank_models(bt, score_gamma())
  ), list2env(list(folder = folder)))
  versions <- vapply(c("duckdb", "arrow"), function(x) format(utils::packageVersion(x)), "")
  rbind(
    data.frame(engine = "DuckDB", version = versions[[1L]], rows = rows, own),
    data.frame(engine = "arrow", version = versions[[2L]], rows = rows, through_arrow)
  )
}

#' The results of Spark, whose memory is not in R's process
#' @inheritParams measure_duckdb
measure_spark <- function(con, rows) {
  folder <- write_portfolio(con, rows)
  spark <- start_spark(arguments[[1L]])
  on.exit(sparklyr::spark_disconnect(spark))
  sparklyr::spark_read_parquet(spark, "scored", folder, memory = FALSE)
  # Java compiles its code during the first queries.
  DBI::dbGetQuery(spark, by_hand)
  version <- format(sparklyr::spark_version(spark))
  data.frame(engine = "Spark", version = version, rows = rows, measure_engine(spark, 5L))
}

duck <- DBI::dbConnect(duckdb::duckdb(config = list(memory_limit = "1GB")))
results <- rbind(
  measure_duckdb(duck, as.numeric(arguments[[2L]])),
  measure_spark(duck, as.numeric(arguments[[3L]]))
)
DBI::dbDisconnect(duck)
results$cores <- parallel::detectCores()
processors <- grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)
results$processor <- sub(".*: ", "", processors[1L])
utils::write.csv(results, arguments[[4L]], row.names = FALSE)
