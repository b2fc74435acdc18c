# Tests of the means of phi V, which bias tables, moments and the joint tests share.

#' Test the means of V in the bins of a binning
#' @param bt A backtest of a scalar target.
#' @param binning List from `bin_feature()`, or `NULL` for one bin.
#' @param models Integer vector.
#' @param conf_level Number.
#' @return The cells of the step `bins`, as from `test_cells()`.
#' @noRd
test_bins <- function(bt, binning, models, conf_level) {
  reduce <- function(bt) reduce_rows(bt, "bins", binning, models)
  cells <- with_errors(bt, reduce, c("model", "bin"))
  level <- bt$target$level
  cells$implied <- cells$bernoulli
  if (is_quantile_target(bt$target)) cells$implied <- cells$uniform * sqrt(level * (1 - level))
  first <- cells$model == models[[1L]]
  cells$share <- cells$weight / sum_by(cells$weight[first], cells$group[first])[cells$group]
  cells$column <- cells$bin
  test_cells(bt, cells, reduce, list(bin_term(binning)), conf_level)
}

#' The term whose columns are the bins of a binning
#' @inheritParams test_bins
#' @noRd
bin_term <- function(binning = NULL) {
  list(
    numbers = list(), factors = if (!is.null(binning)) list(binning),
    names = character(binning$bins %||% 1L)
  )
}

#' Test one model's means of phi V
#' @inheritParams test_bins
#' @param design List from the step `terms`.
#' @param model Integer.
#' @noRd
test_moments <- function(bt, design, model, conf_level) {
  check_size(
    as.double(group_count(bt)) * length(design$names), most_cells, "moments",
    "Take fewer terms or groups."
  )
  reduce <- function(bt) reduce_rows(bt, "moments", design, model)
  cells <- with_errors(bt, reduce)
  cells[c("model", "share", "term")] <- list(model, 1, design$names[cells$column])
  test_cells(bt, cells, reduce, design$terms, conf_level)
}

#' Add `p_value`, `lower`, `upper`, and whether each test is `doubtful` or too `sparse` to be made
#' @inheritParams test_bins
#' @param cells Data frame from `with_errors()`, with `model`, `column`, `n`, `nonzero`, `share`
#'   (the part of the group's weight that a mean is over) and `implied` (the error that the known
#'   variance of V implies).
#' @param reduce Function, as for `with_errors()`.
#' @param terms List of the terms whose columns the cells are.
#' @noRd
test_cells <- function(bt, cells, reduce, terms, conf_level) {
  if (!is.null(bt$amounts)) {
    return(test_amounts(bt$amounts, cells, reduce, terms, conf_level))
  }
  if (has_known_variance(bt)) {
    cells$se <- pmax(cells$se, cells$implied * sqrt(cells$repeats))
    cells$doubtful <- FALSE
  }
  cells$sparse <- FALSE
  if (!is_robust(bt)) {
    return(classical_tests(bt, cells, conf_level))
  }
  cells$effect <- design_effects(bt, cells, reduce)
  test <- if (has_known_law(bt)) tests_by_chances else tests_by_spread
  for (model in unique(cells$model)) {
    own <- which(cells$model == model)
    tests <- test(bt, vctrs::vec_slice(cells, own), terms, model, tail_of(conf_level))
    cells[own, names(tests)] <- tests
  }
  cells
}

#' The factor by which dependence raises each mean's variance
#'
#' A cell with few events tells little of it, so it is at least that of the model's cells in the
#' group together. Where nothing tells, all rows of a unit count as one.
#' @inheritParams test_cells
#' @noRd
design_effects <- function(bt, cells, reduce) {
  if (can(bt$dependence, "redraw")) {
    return(rep(1, nrow(cells)))
  }
  plain <- reduce(without_dependence(bt))
  plain_se <- plain$sandwich_se * sqrt(plain$units / (plain$units - 1))
  own <- (cells$test_se / plain_se)^2
  known <- is.finite(own)
  set <- vctrs::vec_group_id(cells[c("group", "model")])
  size <- ifelse(known, plain_se * cells$share, 0)
  size <- (size / sum_by(size, set)[set])^2
  pooled <- (sum_by(ifelse(known, own, 0) * size, set) / sum_by(size, set))[set]
  unknown <- is.na(pooled) | cells$units < 2
  pmax(cells$repeats, own * known, pooled, plain$units / cells$units * unknown, na.rm = TRUE)
}

#' The rows of a table by `group` and `column` that belong to some cells
#' @param table,cells Data frames.
#' @noRd
match_columns <- function(table, cells) {
  place <- c("group", "column")
  vctrs::vec_match(cells[place], table[place])
}
