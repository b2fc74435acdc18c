# The report's time and size, for three models and ten features.
bench <- new.env()
sys.source("speed-tools.R", bench)

time_report <- function(n) {
  data <- bench$claims(n)
  data$noisy <- data$z * (0.5 + data$w)
  data$low <- 0.9 * data$z
  features <- c(paste0("x", 1:9), "level")
  data[features[1:9]] <- replicate(9L, stats::runif(n), simplify = FALSE)
  file <- tempfile(fileext = ".html")
  seconds <- bench$timed(function() {
    bt <- backtest(data, "y", c("z", "noisy", "low"))
    backtest_report(bt, file, score = score_gamma(), features = !!features)
  }, 10)$seconds
  data.frame(rows = n, seconds = seconds, megabytes = file.size(file) / 1e6)
}

bench$record(bench$stack(c(1e4, 1e6), time_report), "report")
