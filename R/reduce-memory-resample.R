# The steps in memory that resample an isotonic fit.

#' Bands, and the miscalibration that chance gives
#' @param bt A backtest in memory.
#' @param model Integer.
#' @param resampling String: a name in `resampling_ids`.
#' @param n_boot Integer.
#' @param conf_level Number.
#' @param simultaneous Flag.
#' @param score A score.
#' @param seed Number from `draw_seed()`.
#' @name memory-resample
#' @noRd
NULL

# For each group and point: `prediction`, `lower` and `upper`.
memory_band <- function(bt, model, resampling, n_boot, conf_level, simultaneous) {
  bt <- for_resampling(bt)
  draws <- core_draws(bt, resampling, n_boot, draw_seed())
  tick <- resampling_progress(bt, model, n_boot)
  stretches <- if (draws$robust && resampling == "multipliers") band_stretches(bt, conf_level)
  band <- in_core(core_reliability_band(
    bt, bt$z[[model]], bt$target, draws, conf_level, simultaneous, as.double(stretches), tick
  ))
  # Stretched limits may leave the range that no fit can.
  if (draws$robust || simultaneous) {
    lowest <- min(bt$ranges$y$min, if (resampling != "multipliers") bt$ranges$z[[model]]$min)
    limits <- c("lower", "upper")
    if (lowest >= 0) band[limits] <- lapply(band[limits], pmax, 0)
    if (can(bt$target, "chances")) band[limits] <- lapply(band[limits], pmin, 1)
  }
  band
}

# A matrix with a row for each resample and a column for each group.
memory_chance_mcb <- function(bt, model, score, resampling, n_boot, seed) {
  in_r <- function(y, z) {
    values <- rethrow(score$fun(y, z), "{score$name} failed for redrawn outcomes.")
    if (length(values) != length(y)) abort_user("{score$name} must return one number for each row.")
    as.double(values)
  }
  outcomes <- domains[[score$domain$observed]]
  values <- in_core(core_chance_mcb(
    bt, bt$z[[model]], bt$target, if (is.null(score$fun)) score$formula else in_r,
    c(outcomes$low, outcomes$high, lowest_prediction(score)),
    core_draws(bt, resampling, n_boot, seed), resampling_progress(bt, model, n_boot)
  ))
  matrix(values, n_boot)
}

# The numbers by which the core knows the ways to resample; see src/core/isotonic/bands.h.
resampling_ids <- c(from_prediction = 1L, from_fit = 2L, local_residuals = 3L, multipliers = 4L)

#' How to draw, as the core reads it
#' @inheritParams memory-resample
#' @noRd
core_draws <- function(bt, resampling, n_boot, seed) {
  list(
    resampling = resampling_ids[[resampling]], replicates = n_boot, seed = seed,
    robust = bt$inference != "classical", bounded = is_bounded(bt)
  )
}

#' Whether outcomes and predictions are known to lie from 0 to 1
#' @param bt A backtest.
#' @noRd
is_bounded <- function(bt) {
  is_binary(bt) || can(bt$target, "chances")
}

#' The factor by which each group's confidence band is widened
#'
#' Resamples of few clusters or blocks vary too little, and their spread is itself uncertain. The
#' factor turns the resamples' normal interval into the t interval (Hesterberg, 2015).
#' @inheritParams memory-resample
#' @noRd
band_stretches <- function(bt, conf_level) {
  units <- pmax(in_core(core_resampled_units(bt)), 2)
  tail <- (1 - conf_level) / 2
  stats::qt(tail, units - 1) / stats::qnorm(tail) * sqrt((units + 1) / (units - 1))
}

#' A function of the rows resampled so far, which shows a progress bar until its caller ends
#' @inheritParams memory-resample
#' @param envir The caller's environment.
#' @noRd
resampling_progress <- function(bt, model, n_boot, envir = parent.frame()) {
  total <- count_kept(bt) * as.double(n_boot)
  name <- cli::format_inline("Resampling {names(bt$z)[[model]]}")
  bar <- cli::cli_progress_bar(name, total = 1000, .envir = envir)
  function(done) {
    if (!is_knitting()) cli::cli_progress_update(set = floor(999 * done / total), id = bar)
  }
}
