#' @rdname dependence
#' @export
dep_cluster <- function(id) {
  new_dependence("cluster", "cluster", list(id = rlang::enquo(id)), "id")
}

#' @export
abilities.calibscore_dependence_cluster <- function(x) {
  c("sandwich", "sql")
}

#' @export
describe_dependence.calibscore_dependence_cluster <- function(dependence, labels) {
  paste("clusters by", labels$id)
}

#' @export
describe_errors.calibscore_dependence_cluster <- function(dependence) {
  "Cluster-robust sandwich estimates"
}

#' @export
prepare_rows.calibscore_dependence_cluster <- function(dependence, bt, columns, sorted) {
  ids <- columns$id$ids
  ends <- function(positions) ids[sorted$order[positions]]
  check_clusters(bt, 1 + (ends(utils::head(bt$offsets, -1L) + 1) != ends(bt$offsets[-1L])))
  bt$dependence$ids <- scatter_rows(ids, sorted$kept, bt$n)
  bt
}

#' @export
prepare_sql.calibscore_dependence_cluster <- function(dependence, bt, columns) {
  bt <- with_lazy_units(bt, columns$id$sql)
  check_clusters(bt, bt$lazy$counts)
  bt
}

#' Stop unless each group has two clusters or more
#' @param bt A backtest.
#' @param counts Numeric vector: the clusters in each group, counted at least up to two.
#' @noRd
check_clusters <- function(bt, counts) {
  if (any(counts < 2)) {
    abort_user(c(
      "A standard error needs at least two clusters.",
      x = "There is only one cluster{in_group(bt, which.min(counts))}."
    ))
  }
}
