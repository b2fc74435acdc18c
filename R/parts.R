# The steps take a scalar target, and rows that all models have. A backtest with components, or
# whose models lack rows, is therefore split into parts of that kind. A verb runs on each, and its
# results are stacked.

#' Run a verb on each set of models, with the rows that all of them have
#' @param bt A backtest.
#' @param verb Function of a backtest that returns a result.
#' @param sets List of integer vectors of models, by default each alone. Where no model lacks a row,
#'   the verb gets them all at once.
#' @noRd
by_own_rows <- function(bt, verb, sets = as.list(seq_along(bt$z))) {
  if (!has_gaps(bt)) {
    return(verb(bt))
  }
  stack_results(bt, run_parts(bt, nonempty_parts(bt, sets), function(part, i) verb(part)))
}

#' A backtest for each set of models that has rows in common
#' @inheritParams by_own_rows
#' @noRd
nonempty_parts <- function(bt, sets) {
  parts <- Filter(function(part) count_kept(part) > 0, lapply(sets, shared_rows, bt = bt))
  if (length(parts) == 0L) abort_user("The models have no row in common.")
  parts
}

#' The sets for `by_own_rows()` that hold each pair, with its reference first
#' @param bt A backtest.
#' @param reference As for `match_reference()`.
#' @noRd
pair_sets <- function(bt, reference) {
  pairs <- model_pairs(bt, match_reference(bt, reference))
  Map(c, pairs$reference, pairs$model)
}

#' Run a verb on each component, with each set of models' own rows
#' @inheritParams by_own_rows
#' @param verb Function of a backtest of a scalar target that returns a result.
#' @noRd
by_component <- function(bt, verb, sets = as.list(seq_along(bt$z))) {
  if (can(bt$target, "scalar")) {
    return(by_own_rows(bt, verb, sets))
  }
  if (can(bt$target, "curves") && !has_gaps(bt)) sets <- list(seq_along(bt$z))
  wholes <- nonempty_parts(bt, sets)
  names <- component_names(bt$target)
  named <- names_components(bt$target)
  if (named) check_group_names(names(bt$groups), "component")
  each <- cross(whole = length(wholes), name = length(names))
  run <- function(whole, i) {
    name <- names[[each$name[[i]]]]
    result <- verb(component(bt$target, whole, name))
    if (named) with_component(result, factor(name, names)) else result
  }
  stack_results(bt, run_parts(bt, wholes[each$whole], run, if (named) names[each$name]))
}

#' A result with the column `component`, also in the tables of its description
#' @param result A result.
#' @param name Factor of length 1.
#' @noRd
with_component <- function(result, name) {
  add <- function(x) if (is.data.frame(x)) replace(x, "component", list(rep(name, nrow(x)))) else x
  as_result(add(result), lapply(about_result(result), add))
}

#' A backtest's rows with another outcome, and other predictions of a scalar target
#' @param bt A backtest in which no model lacks a row.
#' @param target A scalar target.
#' @param y A column: a numeric vector, or SQL.
#' @param z List with such a column for each model.
#' @noRd
as_scalar <- function(bt, target, y, z) {
  reduce_rows(bt, "restate", target, y, stats::setNames(z, names(bt$z)))
}

memory_restate <- function(bt, target, y, z) {
  bt[c("target", "y", "z")] <- list(target, y, z)
  bt$classes <- NULL
  with_ranges(bt)
}

#' Whether any model lacks a row
#' @param bt A backtest.
#' @noRd
has_gaps <- function(bt) {
  any(bt$lacking > 0)
}

#' The rows that each model lacks, as a named vector; stops if one has none
#' @param bt A backtest in the making.
#' @noRd
count_lacking <- function(bt) {
  own <- vapply(bt$z, function(z) length(core_rows_with(bt, list(z))$index), 0)
  if (any(own == 0)) abort_user("{.var {names(own)[own == 0]}} {?has/have} no prediction at all.")
  count_kept(bt) - own
}

#' Stop if a model lacks rows
#' @param bt A backtest.
#' @param what String: what needs them, with a capital.
#' @noRd
need_shared_rows <- function(bt, what) {
  if (has_gaps(bt)) {
    abort_user(c(
      "{what} is not available for models with different rows.",
      x = "{.var {names(bt$z)[bt$lacking > 0]}} lack{?s/} some.",
      i = "{.code na_rm = TRUE} keeps the rows that all models have."
    ))
  }
}

#' A backtest of some models, with the rows that all of them have and the groups that these leave
#' @param bt A backtest.
#' @param models Integer vector.
#' @noRd
shared_rows <- function(bt, models) {
  lacking <- models[which(bt$lacking[models] > 0)]
  if (length(lacking) > 0L) {
    rows_within <- function(offsets) {
      core_rows_with(replace(bt, "offsets", list(offsets)), bt$z[lacking])
    }
    kept <- rows_within(bt$offsets)
    groups <- which(diff(kept$offsets) > 0)
    dependence <- narrow_dependence(bt$dependence, function(x) rows_within(x)$offsets, groups)
    bt[c("index", "offsets", "groups", "dependence")] <- list(
      kept$index, unique(kept$offsets), vctrs::vec_slice(bt$groups, groups), dependence
    )
  }
  bt$z <- bt$z[models]
  bt$ranges$z <- bt$ranges$z[models]
  if (!is.null(bt$classes)) {
    each <- c("z", "margin", "coded")
    bt$classes[each] <- lapply(bt$classes[each], `[`, models)
  }
  bt$lacking <- NULL
  if (length(lacking) > 0L && count_kept(bt) > 0) with_ranges(bt) else bt
}

#' The results of a backtest's parts as one, in order of group and model
#' @param bt A backtest.
#' @param results List of results.
#' @noRd
stack_results <- function(bt, results) {
  table <- vctrs::vec_rbind(!!!lapply(unname(results), function(result) {
    columns <- lapply(result, identity)
    models <- intersect(c("model", "reference"), names(columns))
    columns[models] <- lapply(columns[models], factor, names(bt$z))
    vctrs::new_data_frame(columns)
  }))
  table <- vctrs::vec_slice(table, order(group_of(bt, table), table$model, method = "radix"))
  abouts <- lapply(unname(results), about_result)
  about <- abouts[[1L]]
  for (name in names(Filter(is.data.frame, about))) {
    about[[name]] <- vctrs::vec_rbind(!!!lapply(abouts, `[[`, name))
  }
  about[c("target", "labels")] <- bt[c("target", "labels")]
  about$note <- unique(unlist(lapply(abouts, `[[`, "note")))
  as_result(table, about)
}

#' The number of each row's group
#' @param bt A backtest.
#' @param result One of its results.
#' @noRd
group_of <- function(bt, result) {
  if (ncol(bt$groups) == 0L) {
    return(rep(1L, nrow(result)))
  }
  vctrs::vec_match(vctrs::new_data_frame(unclass(result)[names(bt$groups)]), bt$groups)
}
