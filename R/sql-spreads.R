# The powers of the centred terms of a mean. A unit with the weighted total u and the weight W has
# the term u - m W. Sums of the products of u and W give its powers for any mean m, so no second
# scan is needed unless too many digits cancel.

spread_powers <- c(squares = 2L, cubes = 3L, fourths = 4L)

#' The aggregates `power_K_J`: the sums of u^J W^(K - J), for each of several u
#' @param u Character vector: the names of columns.
#' @param mass String: the name of W's column, or `NULL` if it is 1.
#' @noRd
power_sums <- function(u, mass) {
  k <- rep(spread_powers, spread_powers + 1L)
  j <- sequence(spread_powers + 1L) - 1L
  sums <- Map(function(k, j) {
    # Products are built from pairs, which an engine computes only once.
    products <- vapply(u, function(u) {
      factors <- as.character(c(rep(u, j), rep(mass, k - j)))
      pairs <- vapply(split(factors, seq_along(factors) > 2L), paste, "", collapse = " * ")
      paste(if (length(factors) > 1L) sql_fill("({pairs})") else factors, collapse = " * ")
    }, "")
    ifelse(nzchar(unname(products)), sql_fill("SUM({products})"), "COUNT(*)")
  }, k, j)
  stats::setNames(sums, paste("power", k, j, sep = "_"))
}

#' A number, or 0 where a product of four could fail by underflow or overflow
#' @param db A source.
#' @param x Character vector of SQL.
#' @noRd
sql_tame <- function(db, x) {
  if (db$strict) sql_fill("CASE WHEN ABS({x}) BETWEEN 1e-60 AND 1e60 THEN {x} ELSE 0 END") else x
}

#' Add `sandwich_se`, `units`, `effective_units` and `skewness` to the means of cells
#' @param bt A lazy backtest.
#' @param cells Data frame with `g`, `cell`, `n`, `weight`, `mean`, and any `min` and `max`.
#' @param parts Data frame from `sql_cell_parts()`.
#' @param values A query with the series as `x1`, `x2` and so on.
#' @param totals As for `sql_cell_means()`.
#' @return The cells, or `NULL` if `min` and `max` are lacking and needed.
#' @noRd
add_spreads <- function(bt, cells, parts, values, totals) {
  if (nrow(cells) == 0L) {
    return(cells)
  }
  ranged <- !is.null(cells[["min"]])
  low <- cells[["min"]] %||% NA
  high <- cells[["max"]] %||% NA
  covers <- is.null(totals) | cells$n == diff(bt$offsets)[cells$g]
  # Equal values have exactly that mean, and so an error of exactly 0.
  equal <- rep_len((low == high & covers) %in% TRUE, length(cells$mean))
  cells$mean[equal] <- low[which(equal)]
  centre <- replace(cells$mean, !is.finite(cells$mean), 0)
  # In units of this size no power of a term leaves the range of doubles.
  size <- pmax(abs(centre) * !covers, abs(high - centre), abs(low - centre))
  size[!is.finite(size) | size == 0] <- 1
  scale <- size * (totals$weight[cells$g] %||% cells$weight)
  if (is_panel(bt)) {
    sums <- panel_spreads(bt, cells, parts, centre, scale, !is.null(totals))
  } else {
    sums <- recentred_spreads(cells, parts, centre, scale, totals)
    equal <- equal | sums$units == 1
    if (!all(sums$exact | equal)) {
      if (!ranged) {
        return(NULL)
      }
      sums <- rescanned_spreads(bt, values, cells, centre, scale, totals)
    }
  }
  cells$sandwich_se <- replace(sqrt(pmax(sums$squares, 0)) * size, equal, 0)
  cells$units <- matrix(sums$units, nrow(cells), ncol(centre))
  cells$effective_units <- replace(sums$squares^2 / sums$fourths, equal, NaN)
  cells$skewness <- replace(sums$cubes / sums$squares^1.5, equal, NaN)
  cells
}

#' For each cell, its `units`, and matrices of the `squares`, `cubes` and `fourths` of their terms
#' @inheritParams add_spreads
#' @param centre,scale Matrices: what to subtract from the values, and to divide the terms by.
#' @name spreads
#' @noRd
NULL

# Also says where the sums are `exact` to about ten digits.
recentred_spreads <- function(cells, parts, centre, scale, totals) {
  id <- vctrs::vec_group_id(parts[c("g", "cell")])
  raw <- function(k, j) {
    name <- names(spread_powers)[spread_powers == k]
    # A unit without a row in the cell has its weight times the mean as its term.
    sums <- if (j == 0L) totals[[name]][cells$g]
    choose(k, j) * (-centre)^(k - j) *
      (sums %||% unname(rowsum(parts[[paste("power", k, j, sep = "_")]], id, reorder = FALSE)))
  }
  sums <- lapply(spread_powers, function(k) Reduce(`+`, lapply(0:k, raw, k = k)))
  keeps <- function(sums, k, loss) raw(k, 0L) + raw(k, k) <= loss * sums
  largest <- pmax(abs(centre), abs(cells[["min"]] %||% 0), abs(cells[["max"]] %||% 0), 1)
  exact <- keeps(sums$squares, 2L, 1e3) & keeps(sums$fourths, 4L, 1e5) & largest < 1e40 &
    sums$squares > 1e-80 * largest^2 & sums$squares < 1e100
  c(
    Map(function(sums, k) sums / scale^k, sums, spread_powers),
    list(units = totals$units[cells$g] %||% sum_by(parts$unit_count, id), exact = exact %in% TRUE)
  )
}

rescanned_spreads <- function(bt, values, cells, centre, scale, totals) {
  sums <- sql_centred_sums(bt, values, cells, centre, scale, !is.null(totals))
  if (!identical(sums$g, cells$g) || !identical(sums$cell, cells$cell)) abort_changed(bt$lazy)
  if (!is.null(totals)) {
    units <- totals$units[cells$g]
    for (name in names(spread_powers)) {
      rest <- totals[[name]][cells$g] - sums[[paste0("mass_", name)]]
      rest <- pmax(rest, 0) * (sums$units < units)
      sums[[name]] <- sums[[name]] + (-centre / scale)^spread_powers[[name]] * rest
    }
    sums$units <- units
  }
  sums
}

#' Fetch the sums of the centred terms of the units that have rows in each cell
#' @inheritParams spreads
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
  lapply(spread_powers, function(k) sql_fill("SUM({sql_power(db, x, k)})"))
}
