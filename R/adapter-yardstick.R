#' Tune with a score in tidymodels or mlr3
#'
#' `yardstick_metric()` makes a score a metric, for `yardstick::metric_set()` and the tuning
#' functions of tidymodels. `mlr3_measure()` makes it a measure, for mlr3's `$score()`,
#' `$aggregate()` and tuners. Both give the [mean_score()], and smaller is better. A prediction
#' outside the score's domain is an error, and probabilities are not clipped.
#'
#' | The score's target | yardstick's kind of metric | mlr3's `predict_type` |
#' |---|---|---|
#' | one number, such as a mean, or a Poisson distribution | numeric | `"response"` |
#' | the probability of one of two classes, or [target_classes()] | probability | `"prob"` |
#' | [target_mode()] | class | `"response"` |
#' | [target_quantiles()], [target_interval()] | quantile, from yardstick 1.4 | `"quantiles"` |
#' | [target_mean_sd()], a normal distribution | none | `"se"` |
#'
#' The event is yardstick's `event_level`, or the positive class of mlr3's task. Where a learner of
#' mlr3 predicts quantiles, the score of a single quantile takes the one at its level. Its `se` is
#' taken as the standard deviation of the outcome.
#'
#' @section Weights:
#' The metric takes `case_weights`. While tuning, tidymodels passes it frequency weights and
#' [exposure_weights()], but never importance weights; [as_backtest()] of the results uses all
#' three. The measure uses the task's column with the role `weights_measure`.
#'
#' @param score A [score][scores-mean].
#' @param id String: the measure's id, or `NULL` for one from the score's name.
#' @return A metric function, or a `Measure`. In a metric set, the metric has the name that it has
#'   there; on its own, one such as `"poisson_deviance"`.
#' @seealso `vignette("tidymodels-mlr3")`
#' @examplesIf requireNamespace("yardstick", quietly = TRUE)
#' deviance <- yardstick_metric(score_poisson())
#' metrics <- yardstick::metric_set(deviance, yardstick::rmse)
#' metrics(data.frame(claims = c(0, 2, 1), rate = c(0.4, 1.5, 0.8)), claims, rate)
#' @export
yardstick_metric <- function(score) {
  kinds <- c("number", "class", "probability", "probabilities", "quantiles")
  kind <- check_feeds(score, kinds, "yardstick")
  need_package("yardstick", "to make a metric")
  switch(kind,
    number = column_metric(score, "numeric"),
    class = column_metric(score, "class"),
    quantiles = column_metric(score, "quantile"),
    probability_metric(score)
  )
}

#' A metric of predictions in one column
#' @param score A score.
#' @param type String: yardstick's name for the kind of metric.
#' @noRd
column_metric <- function(score, type) {
  from_yardstick <- function(name) {
    if (!name %in% getNamespaceExports("yardstick")) {
      abort_user("A metric of the {score$target$label} needs a later version of {.pkg yardstick}.")
    }
    getExportedValue("yardstick", name)
  }
  new_metric <- from_yardstick(paste0("new_", type, "_metric"))
  summarise <- from_yardstick(paste0(type, "_metric_summarizer"))
  compute <- function(truth, estimate, case_weights, na_rm, ...) {
    prediction <- vctrs::data_frame(observed = truth)
    if (type == "quantile") {
      prediction$quantiles <- quantile_matrix(estimate)
    } else {
      prediction$response <- estimate
    }
    metric_value(prediction, score, NULL, case_weights, na_rm)
  }
  metric <- function(data, truth, estimate, na_rm = TRUE, case_weights = NULL, ...) {
    summarise(
      name = metric_name(sys.function(), score), fn = compute, data = data, truth = {{ truth }},
      estimate = {{ estimate }}, na_rm = na_rm, case_weights = {{ case_weights }}
    )
  }
  new_metric(metric, direction = "minimize")
}

#' A metric of class probabilities
#' @param score A score.
#' @noRd
probability_metric <- function(score) {
  compute <- function(truth, estimate, case_weights, na_rm, event_level, ...) {
    if (!is.factor(truth)) abort_argument(truth, "truth", "a factor")
    event <- match(check_choice(event_level, c("first", "second")), c("first", "second"))
    prediction <- vctrs::data_frame(
      observed = truth, prob = metric_probabilities(estimate, levels(truth), event)
    )
    metric_value(prediction, score, levels(truth)[[event]], case_weights, na_rm)
  }
  metric <- function(data, truth, ..., estimator = NULL, na_rm = TRUE, event_level = "first",
                     case_weights = NULL) {
    yardstick::prob_metric_summarizer(
      name = metric_name(sys.function(), score), fn = compute, data = data, truth = {{ truth }},
      ..., na_rm = na_rm, event_level = event_level, case_weights = {{ case_weights }}
    )
  }
  yardstick::new_prob_metric(metric, direction = "minimize")
}

#' The probabilities that yardstick passes, with a column for each class
#' @param estimate Numeric vector for the event of two classes, or a matrix with named columns.
#' @param classes Character vector.
#' @param event Integer: the event's position among them.
#' @noRd
metric_probabilities <- function(estimate, classes, event) {
  needed <- if (length(classes) == 2L) 1L else length(classes)
  if (NCOL(estimate) != needed) {
    abort_user(
      "With {length(classes)} classes, a metric takes {count_of(needed, 'column')} of \\
      probabilities, not {NCOL(estimate)}."
    )
  }
  if (needed > 1L) {
    return(estimate)
  }
  matrix(c(estimate, 1 - estimate), ncol = 2L, dimnames = list(NULL, classes[c(event, 3L - event)]))
}

#' A metric's value, which by yardstick's rule is `NA` if a value is missing and must not be dropped
#' @inheritParams score_prediction
#' @noRd
metric_value <- function(prediction, score, event, weights, na_rm) {
  if (!check_flag(na_rm) && (anyNA(prediction, recursive = TRUE) || anyNA(weights))) {
    return(NA_real_)
  }
  score_prediction(prediction, score, event, weights, na_rm)
}

#' The name of a metric in the metric set that is calling it, or else its score's
#'
#' tune looks results up by the set's names, which a set does not pass to its metrics.
#' @param metric A metric function.
#' @param score Its score.
#' @noRd
metric_name <- function(metric, score) {
  for (frame in rev(seq_len(sys.nframe()))) {
    caller <- sys.function(frame)
    if (!inherits(caller, "metric_set")) next
    own <- Filter(function(member) identical(member, metric), attr(caller, "metrics"))
    if (length(own) > 0L) {
      return(names(own)[[1L]])
    }
  }
  score_identifier(score)
}
