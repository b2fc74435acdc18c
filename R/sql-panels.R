# Panels in a database. The engine sums the rows of each time, and R moves the windows over those
# sums, for any lag; see src/core/sums/units.h.

#' Whether the rows of a lazy backtest are summed by time
#' @param bt A lazy backtest.
#' @noRd
is_panel <- function(bt) {
  bt$dependence$unit == "window"
}

#' A backtest whose units are its times
#' @param bt A lazy backtest in the making, with its groups.
#' @param time A column.
#' @noRd
with_lazy_panel <- function(bt, time) {
  db <- bt$lazy
  if (is_text(time$template) || inherits(time$template, "difftime")) {
    refuse_lazy(db, cli::format_inline("{.var {time$label}} must hold numbers, dates or times."))
  }
  check_stored_numbers(db, time)
  bt <- with_lazy_units(bt, sql_double(db, time))
  if (sum(bt$lazy$counts) == count_kept(bt)) {
    refuse_lazy(db, cli::format_inline(
      "No two rows of a series share a {.var {time$label}}, so the sums by time would be the rows."
    ))
  }
  bt
}

sql_times <- function(bt) {
  bt$lazy$counts
}

#' The `weight` of each `g` and `unit`, in order
#' @param bt A lazy panel.
#' @noRd
sql_time_weights <- function(bt) {
  times <- sql_aggregate(bt$lazy, sql_rows(bt), c("g", "unit"), c(weight = "SUM(w)"))
  if (!identical(as.double(tabulate(times$g)), bt$lazy$counts)) abort_changed(bt$lazy)
  times
}

#' The sums over a group's windows, divided so that their products add up to Bartlett's estimate
#' @param bt A lazy panel.
#' @param g Integer: the group.
#' @param x Numeric matrix with a row for each of its times.
#' @param power Integer: how many of the sums will be multiplied.
#' @noRd
window_sums <- function(bt, g, x, power = 2L) {
  lag <- rep_len(bt$dependence$lag, group_count(bt))[[g]]
  if (lag == 0L) {
    return(x)
  }
  padding <- matrix(0, lag, ncol(x))
  running <- apply(rbind(padding, 0, x, padding), 2L, cumsum)
  starts <- seq_len(nrow(x) + lag)
  (running[starts + lag + 1L, , drop = FALSE] - running[starts, , drop = FALSE]) /
    (lag + 1)^(1 / power)
}

#' A matrix with a row for each time, from the entries that are not 0
#' @param values,time,column Vectors of the same length.
#' @param times Numeric vector: all the times, in order.
#' @param width Integer: the number of columns.
#' @noRd
by_time <- function(values, time, column, times, width) {
  check_size(as.double(length(times)) * width, most_cells, "sums by time", "Take fewer bins.")
  replace(matrix(0, length(times), width), cbind(match(time, times), column), values)
}

#' As `sql_unit_totals()`, of which only the `squares` of the windows' weights are needed
#' @param bt A lazy panel.
#' @noRd
panel_totals <- function(bt) {
  times <- sql_time_weights(bt)
  weights <- unname(split(times$weight, times$g))
  g <- seq_along(weights)
  vctrs::data_frame(
    g = g, units = bt$lazy$counts, weight = vapply(weights, sum, 0),
    squares = vapply(g, function(g) sum(window_sums(bt, g, cbind(weights[[g]]))^2), 0)
  )
}

#' As `recentred_spreads()`, for windows
#' @inheritParams spreads
#' @param whole Flag: are the means over the whole group?
#' @noRd
panel_spreads <- function(bt, cells, parts, centre, scale, whole) {
  times <- vctrs::vec_sort(vctrs::vec_unique(parts[c("g", "unit")]))
  if (whole || nrow(times) != sum(bt$lazy$counts)) times <- sql_time_weights(bt)
  parts$row <- vctrs::vec_group_id(parts[c("g", "cell")])
  times <- split(times, times$g)
  groups <- lapply(unname(split(parts, parts$g)), function(own) {
    g <- own$g[[1L]]
    all <- times[[as.character(g)]]
    rows <- unique(own$row)
    spread <- function(x) by_time(x, own$unit, match(own$row, rows), all$unit, length(rows))
    across <- function(x) rep(x, each = nrow(all))
    mass <- if (whole) all$weight else spread(own$weight)
    terms <- do.call(cbind, lapply(seq_len(ncol(centre)), function(j) {
      (spread(own$mean[, j]) - mass * across(centre[rows, j])) / across(scale[rows, j])
    }))
    lapply(spread_powers, \(k) matrix(colSums(window_sums(bt, g, terms, k)^k), length(rows)))
  })
  units <- if (whole) bt$lazy$counts[cells$g] else as.double(tabulate(parts$row))
  c(do.call(Map, c(list(rbind), groups)), list(units = units))
}

#' For each group, a column with the products of all pairs of its windows' sums
#' @param bt A lazy panel.
#' @param entries Data frame of `g`, `unit`, a `spot` from 1, and its sum `u`, with all times.
#' @param width Integer: the number of spots.
#' @noRd
panel_products <- function(bt, entries, width) {
  groups <- vapply(unname(split(entries, entries$g)), function(own) {
    sums <- by_time(own$u, own$unit, own$spot, sort(unique(own$unit)), width)
    as.vector(crossprod(window_sums(bt, own$g[[1L]], sums)))
  }, double(width^2))
  matrix(groups, width^2)
}
