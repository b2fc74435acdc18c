# The steps in SQL that average scores, and the weighted means with errors that others build on.

spread_columns <- c("sandwich_se", "units", "effective_units", "skewness")

#' Weighted means of several series in each cell of each group, with the sums behind their errors
#'
#' The errors take a second scan, with the values centred at their means, so nothing cancels.
#' @param bt A lazy backtest.
#' @param query A query with the columns of `sql_rows()` and a whole number `cell`.
#' @param series Character vector of SQL.
#' @param extras Named character vector: further aggregates for each cell.
#' @param errors Flag: take the sums behind the errors too?
#' @param totals `NULL`, or a table from `sql_unit_totals()` to take the means over the whole group,
#'   with a series being 0 outside the cell. The query must then come from `with_unit_weights()`.
#' @return A data frame with a row for each cell that has rows: `g`, `cell`, `n`, `weight`, the
#'   extras, and matrices with a column for each series: `mean` and, with errors, `min`, `max`,
#'   `sandwich_se`, `units`, `effective_units` and `skewness`.
#' @noRd
sql_cell_means <- function(bt, query, series, extras = NULL, errors = TRUE, totals = NULL) {
  db <- bt$lazy
  chunks <- split(series, (seq_along(series) - 1L) %/% (most_sql_columns %/% 4L))
  parts <- lapply(unname(chunks), function(chunk) {
    values <- sql_select(db, query, numbered(chunk, "x"))
    x <- names(numbered(chunk, "x"))
    kinds <- list(mean = sql_weighted_sum(bt, x))
    if (errors) kinds[c("min", "max")] <- list(sql_fill("MIN({x})"), sql_fill("MAX({x})"))
    cells <- sql_matrices(db, values, c(n = "COUNT(*)", weight = "SUM(w)", extras), kinds)
    cells$mean <- cells$mean / (totals$weight[cells$g] %||% cells$weight)
    if (errors && nrow(cells) > 0L) add_spreads(bt, values, cells, totals) else cells
  })
  cells <- parts[[1L]]
  for (name in names(Filter(is.matrix, cells))) {
    cells[[name]] <- do.call(cbind, lapply(parts, `[[`, name))
  }
  cells
}

#' Fetch aggregates for each `g` and `cell`, some of them as matrices
#' @param db A source.
#' @param query A query.
#' @param single Named character vector of aggregates.
#' @param kinds Named list of character vectors of aggregates, each of which becomes a matrix.
#' @param by Character vector: the columns to group by.
#' @noRd
sql_matrices <- function(db, query, single, kinds, by = c("g", "cell")) {
  several <- Map(numbered, kinds, paste0(names(kinds), "_"))
  sums <- sql_aggregate(db, query, by, c(single, unlist(unname(several))))
  table <- sums[c(by, names(single))]
  for (kind in names(kinds)) {
    columns <- sums[names(several[[kind]])]
    table[[kind]] <- matrix(unlist(columns, use.names = FALSE), nrow(sums), length(columns))
  }
  table
}

#' Add to a query the weight of each row's cluster, as `mass`
#' @param bt A lazy backtest.
#' @param query A query with the columns of `sql_rows()`.
#' @param within Character vector: the columns that tell copies of the rows apart.
#' @noRd
with_unit_weights <- function(bt, query, within = NULL) {
  if (is.null(bt$dependence$ids)) {
    return(query)
  }
  window <- sql_fill("SUM(w) OVER (PARTITION BY {toString(c('g', within, 'unit'))})")
  sql_select(bt$lazy, query, c(mass = window))
}

#' Add `sandwich_se`, `units`, `effective_units` and `skewness` to the means of cells
#' @param bt A lazy backtest.
#' @param values A query with the series as `x1`, `x2` and so on.
#' @param cells Data frame with `g`, `cell`, `n`, `weight`, `mean`, `min` and `max`.
#' @param totals As for `sql_cell_means()`.
#' @noRd
add_spreads <- function(bt, values, cells, totals) {
  covers <- is.null(totals) | cells$n == diff(bt$offsets)[cells$g]
  # Equal values have exactly that mean, and so an error of exactly 0.
  equal <- which(cells$min == cells$max & covers)
  cells$mean[equal] <- cells$min[equal]
  centre <- replace(cells$mean, !is.finite(cells$mean), 0)
  # In units of this size no power of a term leaves the range of doubles.
  size <- pmax(abs(cells$max - centre), abs(cells$min - centre), abs(centre) * !covers)
  size[!is.finite(size) | size == 0] <- 1
  weight <- totals$weight[cells$g] %||% cells$weight
  sums <- sql_centred_sums(bt, values, cells, centre, size * weight, !is.null(totals))
  if (!identical(sums[c("g", "cell")], cells[c("g", "cell")])) abort_changed(bt$lazy)
  units <- sums$units
  if (!is.null(totals)) {
    # A unit without a row in the cell has its weight times the mean as its term.
    units <- totals$units[cells$g]
    rest <- function(all, inside) pmax(all[cells$g] - inside, 0) * (sums$units < units)
    share <- centre / size / weight
    sums$squares <- sums$squares + share^2 * rest(totals$squares, sums$mass_squares)
    sums$cubes <- sums$cubes - share^3 * rest(totals$cubes, sums$mass_cubes)
    sums$fourths <- sums$fourths + share^4 * rest(totals$fourths, sums$mass_fourths)
  }
  cells$sandwich_se <- replace(sqrt(sums$squares) * size, equal, 0)
  cells$units <- matrix(units, nrow(cells), ncol(centre))
  cells$effective_units <- replace(sums$squares^2 / sums$fourths, equal, NaN)
  cells$skewness <- replace(sums$cubes / sums$squares^1.5, equal, NaN)
  cells
}

#' For each cell, the number of `units` and the `squares`, `cubes` and `fourths` of their terms
#' @param bt,values,cells As for `add_spreads()`.
#' @param centre,scale Matrices: what to subtract from the values, and to divide the terms by.
#' @param whole Flag: is a unit's term centred by the unit's whole weight, in the cell or not?
#' @noRd
sql_centred_sums <- function(bt, values, cells, centre, scale, whole) {
  db <- bt$lazy
  i <- seq_len(ncol(centre))
  columns_of <- function(x, prefix) numbered(lapply(i, function(j) x[, j]), prefix)
  known <- c(cells[c("g", "cell")], columns_of(centre, "m"), columns_of(scale, "s"))
  query <- sql_join(db, values, known, c("g", "cell"))
  terms <- sql_fill("{sql_weigh(db, paste0('x', i, ' - m', i))} / s{i}")
  if (is.null(bt$dependence$ids)) {
    query <- sql_select(db, query, c(numbered(terms, "u"), mass = "w"), c("g", "cell"))
  } else {
    outside <- if (whole) sql_fill(" - (MAX(mass) - SUM(w)) * MAX(m{i} / s{i})") else ""
    sums <- c(numbered(sql_fill("SUM({terms}){outside}"), "u"), mass = if (whole) "MAX(mass)")
    query <- sql_select(db, sql_group(query, c("g", "cell", "unit"), sums))
  }
  single <- c(units = "COUNT(*)", if (whole) unlist(sql_power_sums(db, "mass")))
  names(single)[-1L] <- paste0("mass_", names(single)[-1L])
  sql_matrices(db, query, single, sql_power_sums(db, paste0("u", i)))
}

#' A list of the aggregates for the sums of `squares`, `cubes` and `fourths`
#' @param db A source.
#' @param x Character vector of SQL.
#' @noRd
sql_power_sums <- function(db, x) {
  lapply(c(squares = 2L, cubes = 3L, fourths = 4L), \(k) sql_fill("SUM({sql_power(db, x, k)})"))
}

sql_summarise <- function(bt, measures, first, minus, errors = TRUE) {
  v <- paste0("v", seq_along(measures))
  series <- paste0(v[first], ifelse(minus > 0L, paste0(" - v", minus), ""))
  counts <- stats::setNames(sql_fill("COUNT({v})"), v)
  cells <- sql_cell_means(bt, sql_measures(bt, measures), series, counts, errors)
  if (nrow(cells) != group_count(bt)) abort_changed(bt$lazy)
  by_group <- function(x) as.vector(t(x))
  table <- vctrs::new_data_frame(lapply(cells[c("mean", if (errors) spread_columns)], by_group))
  excess <- cbind(0, ifelse(as.matrix(cells[v]) < cells$n, Inf, 0))
  excess <- by_group(excess[, first + 1L, drop = FALSE] - excess[, minus + 1L, drop = FALSE])
  infinite <- !is.finite(excess)
  table$mean[infinite] <- excess[infinite]
  if (errors) table[infinite, setdiff(spread_columns, "units")] <- NaN
  table$negative <- FALSE
  with_groups(table, bt)
}

sql_means <- function(bt, measures) {
  bt <- without_dependence(bt)
  means <- matrix(NA_real_, length(measures), group_count(bt))
  known <- which(!vapply(measures, function(measure) anyNA(measure$constants), TRUE))
  for (at in split(known, (seq_along(known) - 1L) %/% (most_sql_columns %/% 4L))) {
    means[at, ] <- sql_summarise(bt, measures[at], seq_along(at), 0L * at, errors = FALSE)$mean
  }
  with_groups(vctrs::data_frame(mean = as.vector(means), negative = FALSE), bt)
}

sql_squared_gap <- function(bt, score, models) {
  query <- sql_measures(bt, lapply(models, measure, score = score))
  cells <- sql_cell_means(bt, query, sql_power(bt$lazy, "v1 - v2"), errors = FALSE)
  vctrs::data_frame(group = cells$g, mean = cells$mean[, 1L])
}
