# The forecasts of a long table: from its rows to a column or a matrix for each model.

#' What tells the rows of one forecast apart, and the target that follows
#' @param long A long table from `read_long()`.
#' @param target A target, or `NULL`.
#' @return A list of the `target` and, if a forecast has several rows, the `noun` for them, each
#'   row's `ids` and, where every forecast must have the same ones, their `names`.
#' @noRd
read_parts <- function(long, target) {
  given <- intersect(c("level", "draw"), names(long$roles))
  if (length(given) == 0L) {
    return(list(target = target))
  }
  if (length(given) == 2L) abort_user("Give {.arg level} or {.arg draw}, not both.")
  parts <- number_role(long, given)
  if (given == "draw") {
    target <- check_implied(target, list(target_distribution()), "draws")
    return(list(target = target, noun = "draw", ids = parts$ids))
  }
  if (!is.null(target) && same_target(target, target_classes())) {
    names <- class_labels(parts$values)
    return(list(target = target, noun = "class", ids = parts$ids, names = names))
  }
  read_levels(parts, long$roles$level$label, target)
}

#' The same for the levels of quantiles
#' @param parts The levels, from `number_role()`.
#' @param label String: their column's name.
#' @param target A target, or `NULL`.
#' @noRd
read_levels <- function(parts, label, target) {
  if (is_text(parts$values) && !looks_numeric(parts$values)) {
    abort_user(c(
      "{.var {label}} must hold the levels of quantiles, not text such as \\
      {.val {utils::head(class_labels(parts$values), 3L)}}.",
      i = "For the probabilities of classes, use {.code target = target_classes()}."
    ))
  }
  values <- as_numbers(parts$values, label)
  outside <- values[values <= 0 | values >= 1]
  if (length(outside) > 0L) {
    abort_user(c(
      "The levels of quantiles must lie strictly between 0 and 1.",
      x = "{.var {label}} holds {format_number(outside)}.",
      i = if (max(outside) > 1) "Divide percentages by 100, as in {.code level = {label} / 100}."
    ))
  }
  # One team's 0.15 is another's 0.15000000000000002.
  starts <- c(TRUE, diff(values) > 1e-9)
  levels <- signif(values[starts], 14L)
  implied <- c(
    list(target_quantiles(levels)), if (length(levels) == 1L) list(target_quantile(levels)),
    if (length(levels) == 2L) list(target_interval(levels))
  )
  list(
    target = check_implied(target, implied, paste("the", implied[[1L]]$label)), noun = "level",
    ids = if (all(starts)) parts$ids else cumsum(starts)[parts$ids], names = format_number(levels)
  )
}

#' The target of a long table; stops if the user's is not one that its rows allow
#' @param target A target, or `NULL` for the first of `implied`.
#' @param implied List of targets.
#' @param held String: what the table holds.
#' @noRd
check_implied <- function(target, implied, held) {
  if (!is.null(target) && !any(vapply(implied, same_target, TRUE, target))) {
    abort_user(c(
      "The table holds {held}, but {.arg target} is the {target$label}.",
      i = "Leave out {.arg target}, or keep only the rows that it needs."
    ))
  }
  target %||% implied[[1L]]
}

#' Each model's predictions, with a row for each unit, as a named list
#' @param long A long table.
#' @param parts The value of `read_parts()`.
#' @param na_rm As for `backtest_long()`.
#' @noRd
widen_forecasts <- function(long, parts, na_rm) {
  z <- if (is.null(parts$ids)) long$z else as_numbers(long$z, long$label)
  ids <- c(list(long$model$ids, long$unit$ids), if (!is.null(parts$ids)) list(parts$ids))
  order <- in_core(core_order_by_ids(ids))
  survey <- in_core(core_survey_forecasts(order, long$model$ids, long$unit$ids, parts$ids))
  if (!is.null(parts$names)) survey$width <- length(parts$names)
  check_forecasts(long, parts, survey, na_rm)
  units <- length(long$unit$first)
  models <- Map(function(skip, count, width) {
    rows <- in_core(core_lay_out_forecasts(order, skip, count, long$unit$ids, units, width))
    values <- vctrs::vec_slice(z, rows)
    if (!is.null(parts$ids)) {
      attributes(values) <- list(dim = c(units, width), dimnames = list(NULL, parts$names))
    }
    values
  }, cumsum(survey$rows) - survey$rows, survey$rows, survey$width)
  stats::setNames(models, class_labels(long$model$values))
}

#' Stop unless each forecast is there once, and whole
#' @inheritParams widen_forecasts
#' @param survey Data frame with a row for each model, as src/core/order/long_table.h describes.
#' @noRd
check_forecasts <- function(long, parts, survey, na_rm) {
  if (any(survey$repeats > 0)) abort_repeated(long, parts, min(survey$repeats[survey$repeats > 0]))
  short <- match(TRUE, survey$rows < survey$forecasts * survey$width)
  if (!is.na(short)) abort_incomplete(long, parts, short, survey$width[[short]])
  units <- length(long$unit$first)
  gappy <- match(TRUE, survey$forecasts < units)
  if (isFALSE(na_rm) && !is.na(gappy)) {
    unit <- unit_of_row(long, long$unit$first[-long$unit$ids[long$model$ids == gappy]][[1L]])
    abort_user(c(
      "{.var {class_labels(long$model$values[gappy])}} has no forecast for \\
      {count_of(units - survey$forecasts[[gappy]], 'unit')}.",
      x = "The first is {unit}.",
      i = "{.code na_rm = \"pairwise\"} compares each pair of models on the units that both have."
    ))
  }
}

#' The rows of the forecast to which a row belongs
#' @param long A long table.
#' @param row Integer.
#' @noRd
forecast_rows <- function(long, row) {
  which(long$model$ids == long$model$ids[[row]] & long$unit$ids == long$unit$ids[[row]])
}

#' Some rows of one forecast in words, such as "`a` for week = 3, in rows 5 and 9"
#' @param long A long table.
#' @param rows Integer vector.
#' @noRd
describe_forecast <- function(long, rows) {
  model <- class_labels(long$model$values[long$model$ids[[rows[[1L]]]]])
  shown <- c(data_rows(long, utils::head(rows, 6L)), if (length(rows) > 6L) "others")
  paste0(
    "`", model, "` for ", unit_of_row(long, rows[[1L]]), ", in row", if (length(rows) > 1L) "s",
    " ", cli::ansi_collapse(shown, last = " and ")
  )
}

#' Stop because a forecast is repeated
#' @inheritParams widen_forecasts
#' @param row Integer: a row that repeats another.
#' @noRd
abort_repeated <- function(long, parts, row) {
  rows <- forecast_rows(long, row)
  if (!is.null(parts$ids)) rows <- rows[parts$ids[rows] == parts$ids[[row]]]
  differs <- function(x) vctrs::vec_is(x) && vctrs::vec_unique_count(take_rows(x, rows)) > 1L
  differing <- setdiff(names(Filter(differs, long$columns)), long$roles$observed$inputs)
  wanted <- paste0("model and unit", if (!is.null(parts$noun)) paste(", and for each", parts$noun))
  abort_user(c(
    "The table must have one row for each {wanted}.",
    x = "A forecast is repeated: that of {describe_forecast(long, rows)}.",
    i = if (length(differing) == 0L) "Keep one of these rows.",
    i = if (length(differing) > 0L) {
      paste0(
        "These rows differ in {.var {differing}}. Add what is missing to {.arg unit}",
        if (is.null(parts$ids)) ", or name it as {.arg level} or {.arg draw}", "."
      )
    }
  ))
}

#' Stop because a forecast lacks a level, a class or a draw
#' @inheritParams widen_forecasts
#' @param model Integer: a model with such a forecast.
#' @param width Number: the rows that a forecast of this model must have.
#' @noRd
abort_incomplete <- function(long, parts, model, width) {
  own <- which(long$model$ids == model)
  sizes <- tabulate(long$unit$ids[own])
  short <- which(sizes > 0L & sizes < width)
  rows <- own[long$unit$ids[own] == short[[1L]]]
  others <- if (length(short) > 1L) {
    "In all, {format_count(length(short))} forecasts of this model are incomplete."
  }
  if (is.null(parts$names)) {
    abort_user(c(
      "A model must give equally many draws for each unit.",
      x = "It gives {format_count(length(rows))} instead of {format_count(width)} in the forecast \\
      of {describe_forecast(long, rows)}.",
      x = others
    ))
  }
  abort_user(c(
    "Each forecast must have every {parts$noun}.",
    x = "{parts$names[-parts$ids[rows]]} {?is/are} missing from that of \\
    {describe_forecast(long, rows)}.",
    x = others,
    i = "Leave out the incomplete forecasts.",
    i = if (parts$noun == "level") "Or keep only the levels that all forecasts have."
  ))
}
