# Exact quantiles in two scans, without sorting the table. The first counts the rows on the rungs of
# a fine ladder that needs no range. The second sorts only the few cells that hold a wanted rank.
# An `order` has a `key` with its `columns`, the `query` of their `z` and `rung`, and the `cells` in
# order: `g`, `part`, `rung`, the `low` and `high` value, and `n`.

#' The order of a column, as far as this verb knows it; the models' predictions share theirs
#' @param bt A lazy backtest.
#' @param x String of SQL.
#' @noRd
sql_order <- function(bt, x) {
  db <- bt$lazy
  key <- order_key(bt, x)
  once(db, key, {
    columns <- key$columns
    # These are the rungs to a factor of e near 1. With 4,500, each year has one of its own.
    curves <- length(columns) * group_count(bt)
    steps <- max(min(4500, max(count_kept(bt) / 16, 400), 9000 / curves), 16)
    rows <- sql_stacked_rows(without_dependence(bt), columns)
    query <- sql_add_rungs(db, rows, round(steps))
    cells <- sql_aggregate(db, query, c("g", "part", "rung"), c(
      low = "MIN(z)", high = "MAX(z)", n = "COUNT(*)"
    ))
    list(key = key, query = query, cells = cells)
  })
}

#' What identifies the order of a column, for `once()`
#' @inheritParams sql_order
#' @noRd
order_key <- function(bt, x) {
  list("order", columns = unname(if (x %in% bt$z) unlist(bt$z) else x), groups = bt$offsets)
}

#' The rows with a `z`, and its `rung`, which rises with it and is ever wider far from 1
#' @param db A source.
#' @param query A query from `sql_stacked_rows()`.
#' @param steps Number.
#' @noRd
sql_add_rungs <- function(db, query, steps) {
  size <- sql_fill("CASE WHEN z <> 0 AND ABS(z) < {sql_number(db, Inf)} THEN {db$ln}(ABS(z)) END")
  keep <- c("g", "part", "z")
  query <- sql_select(db, query, c(lz = size), keep, where = "z IS NOT NULL")
  sql_select(db, query, c(rung = sql_fill(
    "CAST(CASE WHEN z < 0 THEN -1 ELSE 1 END * CASE WHEN z = 0 THEN 0 WHEN lz IS NULL",
    "THEN 34 * {steps} ELSE FLOOR({steps} * (17 + lz / (1 + ABS(lz) / 16))) END AS INTEGER)"
  )), keep)
}

#' A backtest's rows as one group
#' @param bt A lazy backtest.
#' @noRd
as_one_group <- function(bt) {
  replace(bt, "offsets", list(c(0, count_kept(bt))))
}

#' An order with some cells cut into pieces, in one scan
#' @param bt A lazy backtest.
#' @param order An order.
#' @param open Integer vector: the cells to cut, which have several values.
#' @param ranks `NULL` to cut in equal steps. Or a data frame of each wanted `place` within its
#'   cell, the `slot`, whose value gets a piece of its own.
#' @noRd
refine_order <- function(bt, order, open, ranks = NULL) {
  db <- bt$lazy
  cells <- order$cells
  place <- c("g", "part", "rung")
  table <- vctrs::data_frame(vctrs::vec_slice(cells[c(place, "low", "high")], open), slot = open)
  query <- sql_join(db, order$query, table, place)
  query <- sql_select(db, query, keep = "slot, z, low, high", where = "z BETWEEN low AND high")
  query <- if (is.null(ranks)) {
    sql_select(db, query, c(piece = "FLOOR((z - low) / (high - low) * 256)", n = "1"), "slot, z")
  } else {
    sql_pieces_at(db, query, ranks)
  }
  pieces <- sql_aggregate(db, query, c("slot", "piece"), c(
    low = "MIN(z)", high = "MAX(z)", n = "SUM(n)"
  ))
  if (!identical(sum_by(pieces$n, pieces$slot, nrow(cells))[open], cells$n[open])) abort_changed(db)
  pieces <- vctrs::data_frame(vctrs::vec_slice(cells[place], pieces$slot), pieces[-(1:2)])
  cells <- vctrs::vec_rbind(vctrs::vec_slice(cells, -open), pieces)
  order$cells <- vctrs::vec_slice(cells, vctrs::vec_order(cells[c("g", "part", "low")]))
  remember(db, order$key, order)
}

#' The query for each distinct `z` of a `slot`, with its rows `n` and its `piece`
#' @param db A source.
#' @param query A query of `slot` and `z`.
#' @param ranks As for `refine_order()`.
#' @noRd
sql_pieces_at <- function(db, query, ranks) {
  query <- sql_group(query, c("slot", "z"), c(n = "COUNT(*)"))
  query <- sql_select(db, query, c(reached = "SUM(n) OVER (PARTITION BY slot ORDER BY z)"))
  passed <- "SUM(CASE WHEN place <= reached - n THEN 2 WHEN place <= reached THEN 1 ELSE 0 END)"
  sql_group(sql_join(db, query, ranks, "slot"), c("slot", "z", "n"), c(piece = passed))
}

#' For each group, a data frame as from `sql_brackets()`
#' @inheritParams sql_order
#' @param probabilities Numeric vector, ascending.
#' @noRd
group_brackets <- function(bt, x, probabilities) {
  order <- sql_order(bt, x)
  curves <- vctrs::vec_unique(order$cells[c("g", "part")])
  rows <- sum_by(order$cells$n, vctrs::vec_group_id(order$cells[c("g", "part")]), nrow(curves))
  curve <- rep(seq_len(nrow(curves)), each = length(probabilities))
  at <- 1 + (rows[curve] - 1) * probabilities
  values <- values_at(bt, order, c(floor(at), ceiling(at)) + (cumsum(rows) - rows)[curve])
  around <- vctrs::data_frame(
    below = values[seq_along(at)], above = values[length(at) + seq_along(at)],
    fraction = at - floor(at)
  )
  own <- curves$part[curve] == match(x, order$key$columns)
  group <- factor(curves$g[curve][own], seq_len(group_count(bt)))
  vctrs::vec_chop(vctrs::vec_slice(around, own), unname(split(seq_along(group), group)))
}

#' The values at some ranks
#' @inheritParams refine_order
#' @param ranks Numeric vector, counted through all cells of the order.
#' @noRd
values_at <- function(bt, order, ranks) {
  # No partition of a window gets more rows than this.
  most_sorted <- max(min(count_kept(bt) / 4, 1e6), 256)
  repeat {
    cells <- order$cells
    ends <- cumsum(cells$n)
    slot <- findInterval(ranks, ends, left.open = TRUE) + 1L
    place <- ranks - (ends - cells$n)[slot]
    lowest <- place == 1 & !duplicated(cells[c("g", "part")])[slot]
    open <- !lowest & place < cells$n[slot] & (cells$low < cells$high)[slot]
    if (!any(open)) {
      return(ifelse(lowest, cells$low[slot], cells$high[slot]))
    }
    large <- open & cells$n[slot] > most_sorted
    order <- if (any(large)) {
      refine_order(bt, order, unique(slot[large]))
    } else {
      wanted <- unique(vctrs::data_frame(slot = slot[open], place = as.integer(place[open])))
      refine_order(bt, order, unique(wanted$slot), wanted)
    }
  }
}

sql_brackets <- function(bt, x, probabilities) {
  group_brackets(as_one_group(bt), x, probabilities)[[1L]]
}

sql_distinct <- function(bt, x, limit) {
  bt <- as_one_group(bt)
  order <- sql_order(bt, x)
  repeat {
    cells <- order$cells
    own <- cells$part == match(x, order$key$columns)
    values <- unique(as.vector(rbind(cells$low[own], cells$high[own])))
    open <- which(own & cells$low < cells$high)
    if (length(values) > limit || length(open) == 0L) {
      return(values)
    }
    order <- refine_order(bt, order, open)
  }
}

#' The cells of a column's order over all groups, if this verb has them; else `NULL`
#' @inheritParams sql_order
#' @noRd
known_cells <- function(bt, x) {
  order <- recall(bt$lazy, order_key(as_one_group(bt), x))
  if (!is.null(order)) order$cells[order$cells$part == match(x, order$key$columns), ]
}

sql_whole <- function(bt, x) {
  db <- bt$lazy
  cells <- known_cells(bt, x)
  if (!is.null(cells) && all(cells$low == cells$high)) {
    return(all(cells$low == round(cells$low)))
  }
  rows <- sql_select(db, NULL, c(f = x), NULL, db$where)
  sql_aggregate(db, rows, NULL, c(broken = sql_count("f <> ROUND(f)")))$broken == 0
}

sql_bin_minima <- function(bt, binning) {
  cells <- known_cells(bt, binning$x)
  bin <- lapply(cells[c("low", "high")], findInterval, binning$edges, left.open = TRUE)
  # Edges that are quantiles cut no cell, so they take no scan.
  if (!is.null(cells) && identical(bin$low, bin$high)) {
    first <- !duplicated(bin$low)
    return(vctrs::data_frame(bin = bin$low[first] + 1L, min = cells$low[first]))
  }
  query <- sql_add_bins(bt$lazy, sql_rows(bt, c(f = binning$x)), binning, to = "bin")
  cells <- sql_aggregate(bt$lazy, query, "bin", c(lowest = "MIN(f)"))
  vctrs::data_frame(bin = cells$bin, min = cells$lowest)
}
