# What bands, the test of miscalibration and model sets share: how to resample, and where it fails.

#' A seed for the core, from R's generator
#' @noRd
draw_seed <- function() {
  sum(floor(stats::runif(2L) * 2^26) * c(2^26, 1))
}

#' A backtest with the blocks that its method of inference resamples
#' @param bt A backtest.
#' @noRd
for_resampling <- function(bt) {
  if (bt$inference == "classical") bt else with_long_lag(bt)
}

#' Stop unless each row's outcome can be drawn anew
#' @param bt A backtest.
#' @param what String: what cannot be had, with its article.
#' @param hint String.
#' @noRd
need_redraw <- function(bt, what, hint) {
  if (!can(bt$dependence, "redraw")) {
    abort_user(c(
      "{what} can't honour {bt$dependence$label}.",
      x = "It redraws each row's outcome on its own, which destroys the dependence.", i = "{hint}"
    ))
  }
}

#' The way to resample, as a name in `resampling_ids`
#' @param bt A backtest of a scalar target.
#' @param calibrated Flag: draw outcomes for which the model is right?
#' @noRd
choose_resampling <- function(bt, calibrated) {
  if (can(bt$dependence, "redraw") && is_mean_target(bt$target) && is_binary(bt)) {
    if (calibrated) "from_prediction" else "from_fit"
  } else {
    if (calibrated) "local_residuals" else "multipliers"
  }
}

#' Say where the rows are too few for any resampling to hold its level
#'
#' Under classical inference, which does not pool the tails, heavy tails are such a case too.
#' @param bt A backtest of a scalar target.
#' @param resampling String: a name in `resampling_ids`.
#' @param noun String: what is resampled for each group and model.
#' @return The result's notes. Each is also a warning, unless it concerns only a band's end.
#' @noRd
review_resampling <- function(bt, resampling, noun) {
  if (resampling == "from_prediction") {
    return(NULL)
  }
  cells <- reduce_rows(bt, "bins", NULL, seq_along(bt$z))
  flag <- function(rows, kind, text) {
    if (length(rows) > 0L) {
      note <- sprintf(text, paste(count_of(length(rows), noun), "of", format_count(nrow(cells))))
      warn_user("{note}", kind, groups = unique(cells$group[rows]))
      note
    }
  }
  side <- min(bt$target$level, 1 - bt$target$level)
  beyond <- c(from_fit = 0, local_residuals = 10, multipliers = 10)[[resampling]]
  if (bt$inference == "classical" && resampling == "multipliers") beyond <- 100
  needed <- ceiling(beyond / side - 1e-6)
  events <- if (is_binary(bt)) pmin(cells$nonzero, cells$n - cells$nonzero) else cells$nonzero
  thin <- cells$units < needed | events < 5
  need <- if (needed > 0) {
    paste(format_count(needed), "rows or clusters, with 5 outcomes other than 0")
  } else {
    "5 events and 5 other outcomes"
  }
  bounded <- is_binary(bt) || is_quantile_target(bt$target)
  heavy <- bt$inference == "classical" & !bounded & !thin &
    cells$effective_units < pmin(100, cells$units) / 10
  c(
    flag(which(thin), "few_rows", paste0(
      "There are too few rows behind %s, which may not hold the level: each needs ", need, "."
    )),
    flag(
      which(heavy), "heavy_tails",
      "A few rows carry most of the variance behind %s, which may not hold the level."
    ),
    if (resampling == "multipliers") note_open_end(bt$target)
  )
}

#' Say where no rows can bound an extreme quantile
#' @param target A scalar target.
#' @noRd
note_open_end <- function(target) {
  side <- min(target$level, 1 - target$level)
  if (is_quantile_target(target) && side < 0.05) {
    words <- if (target$level > 0.5) c("highest", "upper", "low") else c("lowest", "lower", "high")
    sprintf(
      "Among the %s %s predictions, less than one outcome is expected beyond the quantile, so %s",
      format_count(round(1 / side)), words[[1L]],
      sprintf("the %s limit may be too %s there.", words[[2L]], words[[3L]])
    )
  }
}
