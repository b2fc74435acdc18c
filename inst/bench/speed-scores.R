# Each score against one pass over the same memory, and mean_score() on 100 rows.
bench <- new.env()
sys.source("speed-tools.R", bench)

score_inputs <- function(n) {
  claims <- bench$claims(n)
  events <- bench$events(n)
  on <- function(y, z, ...) lapply(list(...), function(score) list(score = score, y = y, z = z))
  c(
    on(
      claims$y, claims$z, score_squared_error(), score_poisson(), score_gamma(), score_tweedie(1.6),
      score_homogeneous(3), score_pinball(0.9), score_absolute_error(), score_expectile(0.9),
      score_elementary(1000, target_mean()), score_percentage_error(), score_relative_error()
    ),
    on(events$y, events$z, score_log_loss(), score_brier(), score_misclassification(0.3)),
    on(events$y, round(events$z), score_zero_one()),
    on(events$y, stats::qlogis(events$z), score_hinge()),
    on(
      claims$y, outer(claims$z, c(1, 2)), score_interval(0.9), score_mean_sd(),
      score_quantile_es(0.975, "upper")
    ),
    on(claims$y, outer(claims$z, 1:4), score_crps())
  )
}

# The pass is the mean squared error of as many rows, which runs at the speed of memory.
time_score <- function(input, pass) {
  seconds <- function(work, ...) bench$with_options(list(...), bench$timed(work, 0.15)$seconds)
  work <- function() mean_score(input$y, input$z, input$score)
  data.frame(
    score = input$score$name, rows = length(input$y), pass_seconds = seconds(pass),
    seconds = seconds(work), one_thread_seconds = seconds(work, calibscore.threads = 1L),
    portable_seconds = seconds(work, calibscore.kernels = "portable")
  )
}

time_small <- function(score, data, formula) {
  y <- data$y
  z <- data$z
  per_call <- function(call) {
    loop <- compiler::cmpfun(as.function(list(bquote(for (i in 1:5000) .(call))), parent.frame()))
    bench$timed(loop)$seconds / 5000
  }
  stopifnot(all.equal(mean_score(y, z, score), eval(formula)))
  data.frame(
    score = score$name, rows = length(y), formula = deparse1(formula),
    formula_seconds = per_call(formula), seconds = per_call(quote(mean_score(y, z, score)))
  )
}

inputs <- score_inputs(1e6)
pass <- with(inputs[[1L]], function() mean_score(y, z, score))
bench$record(bench$stack(inputs, time_score, list(pass)), "scores")

claims <- bench$claims(100L)
bench$record(rbind(
  time_small(score_squared_error(), claims, quote(mean((y - z)^2))),
  time_small(score_gamma(), claims, quote(2 * mean(y / z - log(y / z) - 1))),
  time_small(score_poisson(), claims, quote(2 * mean(y * log(y / z) - y + z))),
  time_small(score_log_loss(), bench$events(100L), quote(-mean(log(abs(1 - y - z)))))
), "small")
