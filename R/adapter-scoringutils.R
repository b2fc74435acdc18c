#' @rdname as_backtest
#' @export
as_backtest.forecast <- function(x, ..., target = NULL, event = NULL) {
  # The forecast package gives its objects the same class.
  if (!is.data.frame(x)) as_backtest.default(x)
  check_named_dots(...)
  kinds <- paste0("forecast_", c("point", "binary", "quantile", "sample", "nominal", "ordinal"))
  if (!inherits(x, kinds)) {
    abort_user("A backtest is not available for forecasts of the class {.cls {class(x)[[1L]]}}.")
  }
  need_package("scoringutils", "to read its forecasts")
  data <- vctrs::new_data_frame(lapply(x, identity))
  unit <- setdiff(scoringutils::get_forecast_unit(data), "model")
  if (length(unit) == 0L) {
    abort_user("The forecasts need a column that says what is forecast, such as a date.")
  }
  if (!"model" %in% names(data)) data$model <- rep("model", nrow(data))
  level <- if (inherits(x, "forecast_quantile")) "quantile_level"
  if (inherits(x, c("forecast_nominal", "forecast_ordinal"))) {
    level <- "predicted_label"
    target <- target %||% target_classes()
  }
  if (inherits(x, "forecast_binary")) {
    last <- utils::tail(levels(data$observed), 1L)
    if (!is.null(event) && !identical(class_labels(event), last)) {
      abort_user("A binary forecast is about its last level, which is {.val {last}}.")
    }
    event <- last
  }
  backtest_long(
    data, "observed", "predicted", "model", !!unit, target, ...,
    level = !!level, draw = !!if (inherits(x, "forecast_sample")) "sample_id", event = event
  )
}
