# Connections for the scripts and tests that run on several engines.

#' Connect to a PostgreSQL server
#' @param uri String: `postgresql://user:password@host:port/database`.
connect_postgres <- function(uri) {
  parts <- regmatches(uri, regexec("//(.+):(.+)@(.+):([0-9]+)/(.+)$", uri))[[1L]]
  if (length(parts) == 0L) stop("This is not the URI of a PostgreSQL server.", call. = FALSE)
  arguments <- stats::setNames(as.list(parts[-1L]), c("user", "password", "host", "port", "dbname"))
  do.call(DBI::dbConnect, c(RPostgres::Postgres(), arguments))
}

#' Wait until Spark's log says that it takes connections
#'
#' Spark first opens its port for a moment, to see whether it is free. sparklyr fails if it connects
#' just then.
#' @param log String: the path of the log.
#' @param seconds Number: how long to wait at most.
await_spark <- function(log, seconds) {
  deadline <- Sys.time() + seconds
  repeat {
    lines <- if (file.exists(log)) readLines(log, warn = FALSE)
    if (any(grepl("is waiting for sparklyr client", lines, fixed = TRUE))) break
    if (Sys.time() > deadline) {
      stop(paste(c("Spark did not start. Its log:", lines), collapse = "\n"), call. = FALSE)
    }
    Sys.sleep(0.1)
  }
}

#' Start Spark on the loopback address, with two cores and without its web page
#'
#' With `CALIBSCORE_SPARK_MASTER="local-cluster[2,1,900]"` the tasks run in two further processes.
#' @param home String: Spark's folder.
#' @param quick Flag: set Java up for many small queries, and not for large ones?
start_spark <- function(home, quick = FALSE) {
  folder <- tempfile("spark")
  dir.create(folder)
  previous <- setwd(folder)
  on.exit(setwd(previous))
  log <- file.path(folder, "spark.log")
  patience <- 180
  Sys.setenv(SPARK_LOCAL_IP = "127.0.0.1", SPARK_SCALA_VERSION = "2.12", SPARKLYR_LOG_FILE = log)
  java <- if (quick) "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC" else "-XX:+UseParallelGC"
  master <- Sys.getenv("CALIBSCORE_SPARK_MASTER", "local[2]")
  config <- list(
    spark.ui.enabled = "false", spark.driver.host = "127.0.0.1",
    spark.driver.bindAddress = "127.0.0.1", sparklyr.gateway.address = "127.0.0.1",
    `sparklyr.shell.driver-memory` = if (master == "local[2]") "2g" else "900m",
    `sparklyr.shell.driver-java-options` = shQuote(java), sparklyr.gateway.routing = FALSE,
    sparklyr.gateway.port = 10000L + Sys.getpid() %% 9000L, spark.executor.extraJavaOptions = java,
    spark.executor.memory = "900m", sparklyr.connect.enablehivesupport = FALSE,
    spark.sql.catalogImplementation = "in-memory", spark.sql.shuffle.partitions = 4L,
    spark.sql.session.timeZone = "UTC", spark.local.dir = folder,
    sparklyr.connect.timeout = patience,
    sparklyr.connect.aftersubmit = function() await_spark(log, patience)
  )
  jar <- dir(file.path(home, "jars"), "^spark-core_")
  Sys.setenv(SPARK_HOME_VERSION = sub(".*-([0-9.]+)[.]jar$", "\\1", jar))
  withCallingHandlers(
    sparklyr::spark_connect(master, spark_home = home, config = config),
    warning = function(w) if (grepl("Spark UI", conditionMessage(w))) invokeRestart("muffleWarning")
  )
}
