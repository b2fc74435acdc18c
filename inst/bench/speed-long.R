# From a forecast hub's long table of a million rows to the ranking by WIS, against scoringutils.
bench <- new.env()
sys.source("speed-tools.R", bench)
rlang::check_installed("scoringutils")

quantile_levels <- c(0.01, 0.025, 1:19 / 20, 0.975, 0.99)
unit <- c("location", "forecast_date", "horizon")

# The models' forecasts in turn, of which a share is absent.
hub <- function(models, absent, rows = 1e6) {
  width <- length(quantile_levels)
  forecasts <- ceiling(rows / width)
  weeks <- ceiling(forecasts / (1 - absent) / models / 200)
  units <- expand.grid(
    horizon = 1:4, forecast_date = as.Date("2021-01-04") + 7 * seq_len(weeks),
    location = sprintf("place %02d", 1:50), stringsAsFactors = FALSE, KEEP.OUT.ATTRS = FALSE
  )
  size <- stats::rlnorm(nrow(units), 5, 1)
  units$observed <- round(size * stats::rlnorm(nrow(units), 0, 0.3))
  made <- seq_len(models * nrow(units))
  if (absent > 0) made <- sort(sample(made, forecasts))
  model <- rep((made - 1L) %/% nrow(units) + 1L, each = width)
  at <- rep((made - 1L) %% nrow(units) + 1L, each = width)
  centre <- log(size[at]) + rep(stats::rnorm(length(made), 0, 0.1), each = width)
  list2DF(c(lapply(units, `[`, at), list(
    model = sprintf("team %02d", model), quantile_level = rep(quantile_levels, length(made)),
    predicted = stats::qlnorm(quantile_levels, centre, 0.2 + 0.3 * model / models)
  )))
}

shuffled <- function(data) {
  list2DF(lapply(data, `[`, sample.int(nrow(data))))
}

ours <- function(data) {
  bt <- backtest_long(data, "observed", "predicted", "model", !!unit, level = "quantile_level")
  suppressWarnings(rank_models(bt), classes = "calibscore_warning")
}

# The peer computes the WIS alone, and leaves out the relative skill.
peer <- function(data) {
  forecast <- scoringutils::as_forecast_quantile(data)
  scores <- scoringutils::score(forecast, list(wis = scoringutils::wis))
  scoringutils::summarise_scores(scores, by = "model")
}

contest <- function(table, data) {
  own <- bench$timed(function() ours(data), budget = 2)
  single <- bench$with_options(list(calibscore.threads = 1L), bench$timed(function() ours(data), 2))
  other <- bench$timed(function() peer(data))
  gap <- max(abs(own$value$score / other$value$wis[match(own$value$model, other$value$model)] - 1))
  stopifnot(gap < 1e-9)
  data.frame(
    table = table, rows = nrow(data), models = nrow(own$value),
    peer_version = format(utils::packageVersion("scoringutils")), peer_seconds = other$seconds,
    seconds = own$seconds, one_thread_seconds = single$seconds, ratio = other$seconds / own$seconds,
    gap = gap
  )
}

bench$record(rbind(
  contest("Complete, sorted", hub(10L, 0)),
  contest("With gaps, shuffled", shuffled(hub(10L, 0.1))),
  contest("With gaps, sorted", hub(50L, 0.1))
), "long")
