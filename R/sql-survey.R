# The survey is one scan for the counts, ranges and sums of each combination of keys. backtest()
# finds the groups by it, and each verb repeats it to make sure that the checks still hold.

#' The SQL for a row's weight, scaled so that the largest is near 1
#' @param bt A lazy backtest.
#' @noRd
sql_weight <- function(bt) {
  db <- bt$lazy
  if (is.null(bt$w)) sql_number(db, 1) else sql_fill("{bt$w} / {sql_number(db, db$unit)}")
}

#' The factor that undoes the scaling of the weights
#' @param bt A lazy backtest.
#' @noRd
weight_unit <- function(bt) {
  bt$lazy$unit %||% 1
}

#' SQL for the sum of the weights times a number
#' @param bt A lazy backtest.
#' @param x Character vector of SQL.
#' @noRd
sql_weighted_sum <- function(bt, x) {
  if (is.null(bt$w)) sql_fill("SUM({x})") else sql_fill("SUM({sql_weigh(bt$lazy, x)})")
}

#' Aggregates that describe the column `x`, for `as_extent()`
#' @param x String: the column's name.
#' @noRd
extent_aggregates <- function(x) {
  aggregates <- c(
    sql_fill("MIN({x})"), sql_fill("MAX({x})"), sql_fill("COUNT({x})"),
    sql_count(sql_fill("{x} = 0 OR {x} = 1"))
  )
  stats::setNames(aggregates, paste0(x, c("_min", "_max", "_count", "_binary")))
}

#' A column's `min`, `max`, and whether it is `finite` and `binary` in all rows
#' @param sums Data frame with `n` and the values of `extent_aggregates()`.
#' @param x String: the column's name.
#' @noRd
as_extent <- function(sums, x) {
  field <- function(name) sums[[paste0(x, "_", name)]]
  low <- min(field("min"), Inf, na.rm = TRUE)
  high <- max(field("max"), -Inf, na.rm = TRUE)
  finite <- sum(field("count")) == sum(sums$n) && low > -Inf && high < Inf
  binary <- sum(field("binary")) == sum(sums$n)
  list(min = low, max = high, finite = as.double(finite), binary = as.double(binary))
}

#' Take the survey, as from `sql_distinct_rows()` and in the order of the keys
#' @param bt A lazy backtest.
#' @noRd
take_survey <- function(bt) {
  db <- bt$lazy
  values <- numbered(c(bt$y, unlist(bt$z)), "v")
  aggregates <- c(
    n = "COUNT(*)", weight = "SUM(w)", weighted = "COUNT(w)",
    unlist(lapply(names(values), extent_aggregates)),
    numbered(sql_weighted_sum(bt, names(values)), "total")
  )
  keys <- vapply(db$keys, `[[`, "", "sql")
  chunks <- split(aggregates, (seq_along(aggregates) - 1L) %/% most_sql_columns)
  parts <- lapply(unname(chunks), function(chunk) {
    survey <- sql_distinct_rows(db, keys, c(values, w = sql_weight(bt)), chunk)
    order <- if (length(keys) > 0L) vctrs::vec_order(survey$keys) else 1L
    lapply(survey, vctrs::vec_slice, order)
  })
  survey <- parts[[1L]]
  for (part in parts[-1L]) {
    if (!identical(part$keys, survey$keys)) abort_changed(db)
    survey$sums[names(part$sums)] <- part$sums
  }
  survey
}

#' Record the survey, and the groups and ranges that it shows
#' @param bt A lazy backtest in the making.
#' @noRd
with_survey <- function(bt) {
  db <- bt$lazy
  survey <- take_survey(bt)
  survey$values[] <- Map(
    function(x, key) as_key(restore_type(x, key$template), key$label), survey$values, db$keys
  )
  by <- survey$values[seq_len(db$by)]
  names(by) <- names(bt$sources$by)
  group <- if (db$by > 0L) sorted_ids(by) else rep(1L, nrow(by))
  count <- max(group, 0L)
  bt$groups <- vctrs::vec_slice(by, match(seq_len(count), group))
  bt$offsets <- c(0, if (count > 0L) cumsum(sum_by(survey$sums$n, group)))
  ranges <- lapply(sql_positions(c(list(bt$y), bt$z)), function(at) {
    extents <- lapply(paste0("v", at), as_extent, sums = survey$sums)
    do.call(Map, c(list(c), extents))
  })
  bt <- set_ranges(bt, ranges, sum(survey$sums$weighted) == count_kept(bt))
  bt$lazy[c("survey", "group")] <- list(survey, group)
  bt
}

#' Stop unless the table still gives the survey that `backtest()` took
#' @param bt A lazy backtest.
#' @noRd
check_unchanged <- function(bt) {
  db <- bt$lazy
  once(db, "unchanged", {
    old <- db$survey$sums
    new <- take_survey(bt)
    summed <- grepl("^(weight|total[0-9]+)$", names(old))
    if (!identical(new$keys, db$survey$keys) || !identical(new$sums[!summed], old[!summed])) {
      abort_changed(db)
    }
    # Engines add in any order, so sums agree only up to rounding.
    sizes <- unlist(lapply(c(list(bt$ranges$y), bt$ranges$z), function(r) pmax(-r$min, r$max)))
    margin <- outer(old$weight * pmax(1e-12, 2e-16 * old$n), c(1, sizes))
    if (any(abs(as.matrix(new$sums[summed] - old[summed])) > margin)) abort_changed(db)
    TRUE
  })
}

#' For each group, the `weight` and the `mean`, `min` and `max` of y, without another scan
#' @param bt A lazy backtest.
#' @noRd
surveyed_outcome <- function(bt) {
  sums <- bt$lazy$survey$sums
  group <- bt$lazy$group
  weight <- sum_by(sums$weight, group)
  low <- as.vector(tapply(sums$v1_min, group, min))
  high <- as.vector(tapply(sums$v1_max, group, max))
  mean <- pmin(pmax(sum_by(sums$total1, group) / weight, low), high)
  vctrs::data_frame(weight = weight, mean = mean, min = low, max = high)
}

#' The query for the rows kept, with the columns `g` (the group), `y`, `w` and any `unit` (cluster)
#' @param bt A lazy backtest.
#' @param columns Named character vector of SQL: further columns.
#' @noRd
sql_rows <- function(bt, columns = NULL) {
  db <- bt$lazy
  columns <- c(y = bt$y, w = sql_weight(bt), unit = bt$dependence$ids, columns)
  if (group_count(bt) == 1L) {
    return(sql_select(db, NULL, c(g = "1", columns), NULL, db$where))
  }
  keys <- numbered(sql_key(db, vapply(db$keys, `[[`, "", "sql")), "k")
  rows <- sql_select(db, NULL, c(keys, columns), NULL, db$where)
  groups <- vctrs::vec_unique(vctrs::data_frame(db$survey$keys, g = db$group))
  sql_join(db, rows, groups, names(keys))
}

#' The query for the rows kept, once for each of several columns: `part` says which is `z`
#' @param bt A lazy backtest.
#' @param values List or character vector of SQL.
#' @param columns Named character vector of SQL: further columns.
#' @noRd
sql_stacked_rows <- function(bt, values, columns = NULL) {
  db <- bt$lazy
  values <- numbered(unlist(values), "z")
  rows <- sql_join(db, sql_rows(bt, c(values, columns)), list(part = seq_along(values)))
  keep <- c("g", "y", "w", "part", names(c(unit = bt$dependence$ids, columns)))
  sql_select(db, rows, c(z = sql_pick(names(values))), keep)
}

#' For each group: its `units` (rows or clusters), and the sums of the powers of their weights
#' @param bt A lazy backtest.
#' @noRd
sql_unit_totals <- function(bt) {
  db <- bt$lazy
  query <- sql_rows(bt)
  if (!is.null(bt$dependence$ids)) query <- sql_group(query, c("g", "unit"), c(w = "SUM(w)"))
  sums <- c(units = "COUNT(*)", weight = "SUM(w)", unlist(sql_power_sums(db, "w")))
  sql_aggregate(db, query, "g", sums)
}
