# Tests and intervals of calibration_summary(). To first order, the error of each estimate is the
# mean of its influence terms, so it is found as that of any other mean.

#' The errors of a model's estimates
#' @param bt A backtest.
#' @param influence List of columns from the step `link_fits`.
#' @return A list of data frames from `with_errors()`, with a row for each group: `ratio`, `shift`,
#'   `slope` and `levered`; and `curve`, with a row for each group and each pair of `knots`. That is
#'   the difference of the spline's values there, or for a knot with itself the value.
#' @noRd
influence_errors <- function(bt, influence) {
  lines <- c("ratio", "shift", "slope", "levered")
  count <- length(influence) - length(lines)
  knots <- which(upper.tri(diag(count), diag = TRUE), arr.ind = TRUE)
  first <- c(seq_along(lines), length(lines) + knots[, 1L])
  minus <- c(0L * seq_along(lines), (length(lines) + knots[, 2L]) * (knots[, 1L] != knots[, 2L]))
  measures <- lapply(influence, function(column) list(given = column))
  cells <- with_errors(bt, function(bt) reduce_rows(bt, "summarise", measures, first, minus))
  part <- rep_len(c(lines, rep("curve", nrow(knots))), nrow(cells))
  c(split(cells, part), list(knots = knots))
}

#' The rows of one measure, with the test that its own influence terms give
#' @param bt A backtest.
#' @param measure String: a name in `ideal_values`.
#' @param estimate Numeric vector, by group.
#' @param cells Data frame from `influence_errors()`.
#' @param conf_level Number.
#' @param robust Data frame like `cells`, on which a robust test rests.
#' @param jump Numeric vector: the size, in errors, of a term that may be missing on either side.
#' @noRd
measure_figures <- function(bt, measure, estimate, cells, conf_level, robust = cells, jump = 0) {
  ideal <- ideal_values[[measure]]
  if (is_robust(bt)) {
    robust$mean <- estimate - ideal
    se <- robust$test_se
    df <- replace(robust$test_df, is.na(se), NA)
    test <- join_sides(robust$mean, function(direction) {
      lacking <- jump_side(-direction * robust$mean, se, se * jump, 1, df, tail_of(conf_level))
      Map(
        pmax, own_side(robust, direction, tail_of(conf_level)),
        side_where(lacking, rep_len(jump, length(se)) > 0)
      )
    })
  } else {
    test <- t_inference(estimate - ideal, cells$se, cells$df, conf_level)
  }
  figures <- vctrs::data_frame(
    group = cells$group, measure = measure, estimate = estimate, se = cells$se,
    lower = test$lower + ideal, upper = test$upper + ideal, p_value = test$p_value,
    # Outcomes with a known law have no larger ones that might be missing.
    doubtful = cells$doubtful & !has_known_law(bt), brief = cells$brief
  )
  figures[!is.finite(estimate), c("se", "lower", "upper", "p_value")] <- NA_real_
  figures
}

#' The rows of the slope
#'
#' A large outcome steepens the line or flattens it, by where it falls. So unless outcomes are
#' bounded, their skewness counts on both sides.
#' @inheritParams measure_figures
#' @param fits Data frame from the step `link_fits`.
#' @param errors List from `influence_errors()`.
#' @noRd
slope_figures <- function(bt, fits, errors, conf_level) {
  skew <- abs(skewness_towards(errors$shift, 1))
  jump <- if (has_known_law(bt)) 0 else raised_skewness(errors$shift, skew)
  measure_figures(bt, "slope", fits$slope, errors$slope, conf_level, errors$levered, jump)
}

#' The rows of the ratio and the intercept, whose robust tests are those of the overall bias
#' @inheritParams slope_figures
#' @param model Integer.
#' @param fitted List from the step `link_fits`.
#' @param link String.
#' @noRd
level_figures <- function(bt, model, fitted, errors, link, conf_level) {
  fits <- fitted$fits
  estimate <- replace(fits$observed / fits$predicted, fits$predicted == 0, NA)
  warn_undefined(is.na(estimate), "The ratio", "The mean prediction is 0.")
  ratio <- measure_figures(bt, "ratio", estimate, errors$ratio, conf_level)
  shift <- measure_figures(bt, "intercept", fits$shift, errors$shift, conf_level)
  if (is_robust(bt)) {
    bias <- test_overall_bias(bt, model, fits, link, conf_level)
    restate <- function(figures, at_bias) {
      # Only rounding can put a limit on the wrong side of the estimate.
      tests <- list(
        pmin(at_bias(bias$upper), figures$estimate), pmax(at_bias(bias$lower), figures$estimate),
        bias$p_value
      )
      figures[c("lower", "upper", "p_value")] <- lapply(tests, replace, is.na(figures$estimate), NA)
      figures
    }
    shift <- restate(shift, function(bias) shift_for_bias(fitted, link, bias))
    if (is.null(link_fault(bt, "log"))) {
      ratio <- restate(ratio, function(bias) pmax(1 - bias / fits$predicted, 0))
    }
  }
  vctrs::vec_rbind(ratio, shift)
}

#' The robust `p_value`, `lower` and `upper` of a model's overall bias
#'
#' Risks that are too extreme understate the variance of the outcomes, although their mean may be
#' right. Where the outcomes show that, a finding must also pass the test that their spread gives.
#' @inheritParams level_figures
#' @param fits Data frame: the model's fits, by group.
#' @noRd
test_overall_bias <- function(bt, model, fits, link, conf_level) {
  cells <- test_bins(bt, NULL, model, conf_level)
  if (!has_known_law(bt)) {
    return(cells)
  }
  # The dispersion of a constant risk is 1 but for rounding. Other links measure none.
  overdispersed <- link != "logit" | fits$contradicted > 0 | fits$dispersion > 1 + 1e-8
  own <- join_sides(cells$mean, function(direction) own_side(cells, direction, tail_of(conf_level)))
  at <- which(overdispersed & cells$sandwich_se > cells$implied & !is.na(own$p_value))
  wider <- list(p_value = pmax, lower = pmin, upper = pmax)
  for (name in names(wider)) cells[[name]][at] <- wider[[name]](cells[[name]], own[[name]])[at]
  cells
}

#' For each group, the shift on the link's scale that would remove a given bias
#' @inheritParams level_figures
#' @param bias Numeric vector.
#' @noRd
shift_for_bias <- function(fitted, link, bias) {
  fits <- fitted$fits
  if (link != "logit") {
    return(if (link == "log") log(pmax(1 - bias / fits$predicted, 0)) else -bias)
  }
  cells <- fitted$cells
  groups <- unique(cells$group)
  inner <- sum_by(cells$share * cells$predicted, cells$group, nrow(fits))
  wanted <- pmin(pmax((inner - bias) / fits$inner_share, 0), 1)
  shift <- rep(NA_real_, nrow(fits))
  if (length(groups) > 0L) {
    # The cells stand in for rows, all with the outcome that is wanted on average.
    rows <- list(
      y = replace(wanted, is.na(wanted), 0)[cells$group], z = list(cells$predicted),
      w = cells$share, max_weight = 1, offsets = c(0, cumsum(tabulate(cells$group)[groups]))
    )
    shift[groups] <- memory_link_fits(rows, 1L, link, 0L)$fits$shift
  }
  replace(shift, is.na(wanted), NA)
}

#' The covariance of one group's values of the spline at its knots
#' @param variances Numeric vector: for each pair, the variance of its difference or of its knot.
#' @param pairs Integer matrix: the `knots` of `influence_errors()`.
#' @noRd
knot_covariance <- function(variances, pairs) {
  own <- variances[pairs[, 1L] == pairs[, 2L]]
  covariance <- matrix(0, length(own), length(own))
  covariance[pairs] <- covariance[pairs[, 2:1]] <-
    (own[pairs[, 1L]] + own[pairs[, 2L]] - variances) / 2
  `diag<-`(covariance, own)
}

#' The `lower` limit and `p_value` of a sum of absolute gaps
#'
#' By the triangle inequality, noise adds at most the sum D of the gaps' absolute errors, which is
#' also the whole estimate if the true gaps are 0. D is taken as a multiple of a chi variable with
#' its mean and variance.
#' @param estimate Number.
#' @param covariance Matrix: that of the gaps.
#' @param df,conf_level Numbers.
#' @noRd
test_absolute_gaps <- function(estimate, covariance, df, conf_level) {
  sd <- sqrt(pmax(diag(covariance), 0))
  products <- outer(sd, sd)
  rho <- replace(pmin(pmax(covariance / products, -1), 1), products == 0, 0)
  square <- 2 / pi * sum(products * (rho * asin(rho) + sqrt(1 - rho^2)))
  # The squared mean of a chi variable is about k - 1/2 + 1 / (8 k), and its mean square is k.
  share <- 1 - 2 / pi * sum(sd)^2 / square
  k <- if (square > 0) max((1 + sqrt(max(1 - 2 * share, 0))) / (4 * share), 1) else 1
  list(
    lower = max(estimate - sqrt(square * stats::qf(conf_level, k, df)), 0),
    p_value = stats::pf(max(standardise(estimate, sqrt(square)), 0)^2, k, df, lower.tail = FALSE)
  )
}
