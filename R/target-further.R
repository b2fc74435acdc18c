#' Further targets, for ranking and testing
#'
#' Models for these targets can be compared with [rank_models()] and [dm_test()]. Intervals also get
#' their coverage from [bias_table()]. A model that gives several numbers a row is a matrix column
#' of the data, read by position.
#'
#' | Target | A model gives | Default score |
#' |---|---|---|
#' | `target_mode()` | the likeliest class, or a margin | [score_zero_one()], [score_hinge()] |
#' | `target_beta_median()` | a positive number | [score_percentage_error()] and its twin |
#' | `target_interval()` | lower end, upper end | [score_interval()] |
#' | `target_mean_sd()` | mean, standard deviation | [score_mean_sd()] |
#' | `target_quantile_es()` | quantile, expected shortfall | [score_quantile_es()] |
#' | `target_distribution()` | draws, or a family's parameters | [score_crps()] |
#'
#' The \eqn{\beta}-median of a positive outcome with density \eqn{f(y)} is the median of the density
#' proportional to \eqn{y^\beta f(y)}. The expected shortfall is the mean of the outcome beyond the
#' quantile. Classes may be factors, text, logicals or whole numbers, and are matched by their
#' labels. A margin is positive for the event, which `backtest()`'s `event` names.
#'
#' @param beta Number other than 0. Built-in scores exist for -1 and 1; for others, use
#'   [score_custom()].
#' @param level Numbers strictly between 0 and 1. For an interval, its central coverage (0.9) or the
#'   levels of its two ends (`c(0.05, 0.95)`). With the expected shortfall, the quantile's own
#'   level: 0.025 in the lower tail, 0.975 in the upper.
#' @param tail String: `"lower"` or `"upper"`, by default the one on whose side `level` lies.
#' @param family String: `"sample"` for a matrix with a column for each draw, or the name of a
#'   distribution in R: `"beta"`, `"binom"`, `"cauchy"`, `"chisq"`, `"exp"`, `"gamma"`, `"geom"`,
#'   `"lnorm"`, `"logis"`, `"nbinom"`, `"norm"`, `"pois"`, `"t"`, `"unif"` or `"weibull"`. The
#'   matrix's columns are then its parameters, named as the arguments of R's density function. A
#'   family with one parameter takes a plain vector too.
#' @return A target, for [backtest()] and [score_custom()].
#' @seealso [targets] for the five main targets.
#' @examples
#' set.seed(1)
#' days <- data.frame(y = rnorm(500))
#' days$narrow <- cbind(rep(-1, 500), 1)
#' days$right <- cbind(rep(qnorm(0.05), 500), qnorm(0.95))
#' bt <- backtest(days, y, c(narrow, right), target_interval(0.9))
#' rank_models(bt)
#' bias_table(bt)
#' @name further-targets
NULL

#' @rdname further-targets
#' @export
target_mode <- function() {
  new_target("mode", "mode")
}

#' @rdname further-targets
#' @export
target_beta_median <- function(beta) {
  beta <- check_number(beta)
  if (beta == 0) {
    abort_user(c("{.arg beta} must not be 0.", i = "That is the median: use {.fn target_median}."))
  }
  new_target("beta_median", paste0("beta-median (beta ", format_number(beta), ")"), level = beta)
}

#' @rdname further-targets
#' @export
target_interval <- function(level) {
  if (missing(level) || length(level) != 2L) {
    coverage <- check_level(level)
    ends <- c(1 - coverage, 1 + coverage) / 2
    label <- paste0("central ", format_number(100 * coverage), "% interval")
  } else {
    ends <- c(check_level(level[[1L]], "level"), check_level(level[[2L]], "level"))
    if (ends[[1L]] >= ends[[2L]]) {
      abort_user("The two values of {.arg level} must ascend, but are {ends}.")
    }
    label <- paste0("interval from ", paste0(format_number(100 * ends), "%", collapse = " to "))
  }
  new_target("interval", label, level = ends, parts = c("lower end", "upper end"))
}

#' @rdname further-targets
#' @export
target_mean_sd <- function() {
  new_target("mean_sd", "mean and standard deviation", parts = c("mean", "standard deviation"))
}

#' @rdname further-targets
#' @export
target_quantile_es <- function(level, tail = if (level < 0.5) "lower" else "upper") {
  level <- check_level(level)
  tail <- check_choice(tail, c("lower", "upper"))
  new_target(
    "quantile_es", paste0(format_number(level), "-quantile and ", tail, " expected shortfall"),
    level = level, variant = tail, parts = c("quantile", "expected shortfall")
  )
}

#' @rdname further-targets
#' @export
target_distribution <- function(family = "sample") {
  family <- check_choice(family, c("sample", names(families)))
  label <- paste0("distribution (", family, ")")
  new_target("distribution", label, variant = family, parts = NULL)
}

# For each family of distributions, the sets of parameters that define it.
families <- list(
  beta = list(c("shape1", "shape2")),
  binom = list(c("size", "prob")),
  cauchy = list(c("location", "scale")),
  chisq = list("df"),
  exp = list("rate"),
  gamma = list(c("shape", "rate"), c("shape", "scale")),
  geom = list("prob"),
  lnorm = list(c("meanlog", "sdlog")),
  logis = list(c("location", "scale")),
  nbinom = list(c("size", "mu"), c("size", "prob")),
  norm = list(c("mean", "sd")),
  pois = list("lambda"),
  t = list("df"),
  unif = list(c("min", "max")),
  weibull = list(c("shape", "scale"))
)

discrete_families <- c("binom", "geom", "nbinom", "pois")

#' The domain of a family's parameter
#' @param parameter String: its name.
#' @noRd
parameter_domain <- function(parameter) {
  switch(parameter,
    shape = , shape1 = , shape2 = , scale = , rate = , df = "positive",
    sd = , sdlog = , lambda = , mu = , size = "non_negative",
    prob = "unit",
    "real"
  )
}

#' The names of the numbers that a model gives for a row
#' @param target A target.
#' @param z Numeric vector or matrix: the model's predictions.
#' @noRd
prediction_parts <- function(target, z) {
  if (target$variant == "sample") {
    return(rep("draw", NCOL(z)))
  }
  target$parts %||% colnames(z) %||% families[[target$variant]][[1L]]
}

#' Stop unless a model's predictions have the columns that its target needs
#' @param z Numeric vector or matrix.
#' @param target A target.
#' @param label String: the model's name.
#' @noRd
check_prediction_shape <- function(z, target, label) {
  if (target$variant %in% names(families)) {
    return(check_parameter_names(z, target$variant, label))
  }
  needed <- if (is.null(target$parts)) max(NCOL(z), 1L) else length(target$parts)
  if (NCOL(z) != needed) {
    abort_user(c(
      "A model for the {target$label} gives {count_of(needed, 'number')} a row.",
      x = "{.var {label}} has {count_of(NCOL(z), 'column')}.",
      i = if (needed == 2L) {
        "Make it a matrix column of {target$parts}: {.code data$model <- cbind(first, second)}."
      } else {
        "One column is one model. For intervals, samples and the like, name the {.arg target}."
      }
    ))
  }
}

#' Stop unless a matrix's columns are the parameters of a family
#' @param z Numeric vector or matrix.
#' @param family String.
#' @param label String: the model's name.
#' @noRd
check_parameter_names <- function(z, family, label) {
  sets <- families[[family]]
  given <- colnames(z)
  fits <- function(set) NCOL(z) == length(set) && setequal(given %||% set[[1L]], set)
  if (!any(vapply(sets, fits, TRUE))) {
    each <- vapply(sets, function(set) paste0("`", set, "`", collapse = " and "), "")
    wanted <- paste(each, collapse = ", or ")
    abort_user(c(
      "The family {.val {family}} needs a matrix with the columns {wanted}.",
      x = if (is.null(given)) "{.var {label}} has no column names.",
      x = if (!is.null(given)) "{.var {label}} has {.var {given}}."
    ))
  }
}
