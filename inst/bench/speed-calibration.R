# The time of calibration_summary() beside that of the two calls of glm() which give its intercept
# and slope, for a million rows. Ours includes backtest(), the smooth curve and robust intervals.
bench <- new.env()
sys.source("speed-tools.R", bench)

rate <- 0.1 * stats::rlnorm(1e6, sdlog = 0.7)
counts <- list2DF(list(y = stats::rpois(1e6, rate), z = rate))

compare <- function(outcome, data, family) {
  theirs <- bench$timed(patience = 0, work = function() {
    data$x <- family$linkfun(data$z)
    shift <- stats::glm(y ~ offset(x), family, data)
    c(stats::coef(shift)[[1L]], stats::coef(stats::glm(y ~ x, family, data))[[2L]])
  })
  bench$stack(1:2, function(threads) {
    ours <- bench$with_options(list(calibscore.threads = threads), bench$timed(function() {
      calibration_summary(calibscore::backtest(data, "y", "z"))$estimate[2:3]
    }, budget = 1))
    data.frame(
      outcome, rows = nrow(data), threads, glm = theirs$seconds, calibscore = ours$seconds,
      speedup = theirs$seconds / ours$seconds, difference = max(abs(ours$value - theirs$value))
    )
  })
}

families <- list(stats::binomial(), stats::poisson())
table <- bench$stack(c("events", "counts"), compare, list(bench$events(1e6), counts), families)
bench$record(table, "calibration")
