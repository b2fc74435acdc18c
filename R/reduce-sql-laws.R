# The steps in SQL behind robust inference. The cells are those of src/core/laws/cells.h.

sql_spread_cells <- function(bt, terms, model, unit, by_prediction) {
  db <- bt$lazy
  edges <- core_cell_edges()
  sql_law_cells(bt, terms, model, function(query) {
    z <- sql_fill("{sql_flush(db, 'z', unit * 1e-60)} / {sql_number(db, unit)}")
    query <- sql_select(db, query, c(u = "w * v", wz = sql_fill("w * {z}")))
    height <- sql_fill("ABS({sql_flush(db, 'z', unit * 1e-60)}) / z_size")
    query <- sql_select(db, query, c(height = if (by_prediction) height else "1"))
    list(
      query = query,
      slots = c(sql_locate(db, "w", edges$weights), sql_locate(db, "height", edges$predictions)),
      sums = c(
        n = "COUNT(*)", predicted = "SUM(wz)", nonzero = sql_count("y <> 0"),
        unlist(sql_power_sums(db, "u")), phi_squares = "SUM(phi * phi)",
        phi_cubes = "SUM(phi * phi * phi)", phi_predicted = "SUM(phi * wz)",
        phi_min = "MIN(phi)", phi_max = "MAX(phi)"
      )
    )
  })
}

sql_chance_cells <- function(bt, terms, model) {
  db <- bt$lazy
  edges <- core_cell_edges()
  row <- c(chance = sql_flush(db, "z", 1e-60), event = "y", tied = "0")
  if (is_quantile_target(bt$target)) {
    flag <- sql_fill("CASE WHEN y {c('>', '=')} z THEN 1 ELSE 0 END")
    row[] <- c(sql_number(db, 1 - bt$target$level), flag)
  }
  sql_law_cells(bt, terms, model, function(query) {
    list(
      query = sql_select(db, query, c(row, stake = "w * phi", stake_size = "ABS(w * phi)")),
      slots = c(
        sql_locate(db, "stake_size", edges$stakes), "CASE WHEN stake < 0 THEN 1 ELSE 0 END",
        sql_locate(db, "chance", edges$chances)
      ),
      sums = c(
        n = sql_count("stake <> 0"), stake = "SUM(stake)", stake_squares = "SUM(stake * stake)",
        expected = "SUM(stake * chance)", variance = "SUM(stake * stake * chance * (1 - chance))",
        observed = "SUM(stake * event)", tied = "SUM(stake * tied)"
      )
    )
  })
}

#' Sums for each group, column of the terms, and cell of similar rows
#' @param bt A lazy backtest.
#' @param terms List of terms.
#' @param model Integer.
#' @param describe Function of a query from `sql_relative_rows()`. It returns a list of a further
#'   `query`, the `slots` that tell cells apart, and the `sums`.
#' @noRd
sql_law_cells <- function(bt, terms, model, describe) {
  db <- bt$lazy
  terms <- term_table(terms, model)
  tables <- lapply(seq_len(nrow(terms)), function(t) {
    term <- vctrs::vec_slice(terms, t)
    rows <- sql_relative_rows(bt, term)
    cells <- describe(rows$query)
    slots <- numbered(cells$slots, "slot")
    by <- c("g", "cell", names(slots))
    query <- sql_select(db, cells$query, slots)
    sums <- sql_aggregate(db, query, by, c(cells$sums, weight = "SUM(w)"))
    vctrs::data_frame(
      group = sums$g, column = term$start + sums$cell, sums[setdiff(names(sums), by)],
      size = term$size * rows$phi_size[sums$g], group_weight = sum_by(sums$weight, sums$g)[sums$g],
      group_rows = diff(bt$offsets)[sums$g]
    )
  })
  cells <- vctrs::vec_rbind(!!!tables)
  vctrs::vec_slice(cells, order(cells$group, method = "radix"))
}

#' One term's rows, with `w` and `phi` relative to the largest of their group
#' @param bt A lazy backtest.
#' @param term One row of `term_table()`.
#' @return A list of each group's `phi_size`, and the `query` of `g`, `cell`, `y`, `z`, `z_size`,
#'   `v`, `w` and `phi`.
#' @noRd
sql_relative_rows <- function(bt, term) {
  db <- bt$lazy
  rows <- sql_term_rows(bt, term)
  z <- paste0("z", term$part)
  # With every model's predictions, models that have the same term share this scan.
  values <- c(w = "w", phi = rows$phi, numbered(paste0("z", seq_along(bt$z)), "z"))
  sizes <- sql_aggregate(db, rows$query, "g", stats::setNames(
    sql_fill("MAX(ABS({values}))"), paste0(names(values), "_size")
  ))
  sizes <- data.frame(sizes[c("g", "w_size", "phi_size")], z_size = sizes[[paste0(z, "_size")]])
  sizes[-1L] <- lapply(sizes[-1L], function(x) replace(x, x < .Machine$double.xmin, 1))
  relative <- function(name) sql_flush(db, sql_fill("{values[[name]]} / {name}_size"), 1e-60)
  columns <- c(
    cell = paste(rows$level, "+ 1"), z = z, v = rows$v, w = relative("w"), phi = relative("phi")
  )
  query <- sql_select(db, sql_join(db, rows$query, sizes, "g"), columns, c("g", "y", "z_size"))
  list(query = query, phi_size = sizes$phi_size)
}

sql_combination <- function(bt, design, model, coefficients) {
  combines <- list(terms = term_table(design$terms, model), coefficients = coefficients)
  combined <- list(terms = list(list(names = "", combines = combines)), names = "")
  c(combined, list(each = replace(vector("list", model), model, list(combined))))
}

#' The rows of a combination of terms, as from `sql_term_rows()`
#' @param bt A lazy backtest.
#' @param combines List of the `terms` as a table, and their `coefficients` by group and column.
#' @noRd
sql_combined_rows <- function(bt, combines) {
  db <- bt$lazy
  terms <- combines$terms
  rows <- sql_centred_terms(bt, terms)
  t <- seq_len(nrow(terms))
  query <- sql_select(db, rows$query, numbered(rows$level, "level"))
  coefficients <- replace(combines$coefficients, abs(combines$coefficients) < 1e-60, 0)
  # Terms with the same factors share a join.
  for (set in split(t, vctrs::vec_group_id(rows$level))) {
    key <- paste0("level", set[[1L]])
    places <- cross(g = group_count(bt), level = terms$width[[set[[1L]]]])
    first <- (places$g - 1L) * sum(terms$width) + places$level
    own <- lapply(terms$start[set], function(start) coefficients[first + start])
    table <- c(list(places$g, places$level - 1L), own)
    query <- sql_join(db, query, stats::setNames(table, c("g", key, paste0("c", set))), c("g", key))
  }
  total <- paste(sql_fill("c{t} * {rows$phi}"), collapse = " + ")
  list(
    query = sql_select(db, query, c(combined = sql_flush(db, total, 1e-50))), phi = "combined",
    v = rows$v[[1L]], level = "0", factors = character()
  )
}
