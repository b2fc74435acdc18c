# The steps in SQL behind the test of auto-calibration, which cuts each group at its own quantiles.

# Each cut is a branch of the statement.
most_sql_cuts <- 20000

sql_cusum <- function(bt, model, known_variance) {
  if (100 * group_count(bt) > most_sql_cuts) {
    refuse_lazy(bt$lazy, paste("This test takes at most", most_sql_cuts / 100, "groups there."))
  }
  around <- group_brackets(bt, bt$z[[model]], 1:100 / 100)
  edges <- lapply(around, function(around) unique(around$below))
  width <- max(lengths(edges))
  binning <- list(x = bt$z[[model]], own_edges = lapply(edges, utils::head, -1L), bins = width)
  groups <- Map(function(sums, edges) {
    used <- seq_along(edges)
    for (name in c("total", "weighted")) sums[[name]] <- sums[[name]][used]
    for (name in c("products", "implied")) sums[[name]] <- matrix(sums[[name]], width)[used, used]
    c(sums, list(edges = edges))
  }, sql_grams(bt, term_table(list(bin_term(binning)), model))[[1L]], edges)
  with_groups(in_core(core_cusum_of_sums(groups, known_variance)), bt)
}

sql_group_cuts <- function(bt, model, at = double(), probabilities = double()) {
  edges <- if (length(at) > 0L) {
    as.list(at)
  } else {
    # A tie at an upper cut goes with the upper end, which would otherwise be empty.
    lapply(group_brackets(bt, bt$z[[model]], probabilities), function(around) {
      under <- around$above - (abs(around$above) * (2^-53 + 2^-105) + 2^-1074)
      cummax(ifelse(probabilities > 0.5, under, around$below))
    })
  }
  list(x = bt$z[[model]], own_edges = edges, bins = max(length(probabilities), 1L) + 2L)
}
