# Test functions in SQL that combine the terms of a joint test.

# Each model's joint test asks for two, so all of them go into one design, and share its scans.
sql_combination <- function(bt, design, model, coefficients) {
  combine <- function(model, coefficients) {
    terms <- term_table(design$each[[model]]$terms, model)
    combines <- list(terms = terms, coefficients = coefficients)
    list(terms = list(list(names = "", combines = combines)), names = "", model = model)
  }
  directions <- recall(bt$lazy, "directions")
  likely <- Map(
    function(model, own) lapply(unname(own), combine, model = model),
    as.integer(names(directions)), directions
  )
  wanted <- combine(as.integer(model), coefficients)
  each <- unique(c(do.call(c, likely), list(wanted)))
  one_of(each, Position(function(set) identical(set, wanted), each))
}

#' The rows of several combinations of terms, as from `sql_term_rows()`
#' @param bt A lazy backtest.
#' @param combinations List of lists of the `terms` as a table, and their `coefficients` by group
#'   and column.
#' @noRd
sql_combined_rows <- function(bt, combinations) {
  db <- bt$lazy
  tables <- lapply(combinations, `[[`, "terms")
  owner <- rep(seq_along(tables), vapply(tables, nrow, 0L))
  terms <- vctrs::vec_rbind(!!!tables)
  rows <- sql_centred_terms(bt, terms)
  t <- seq_len(nrow(terms))
  query <- sql_select(db, rows$query, numbered(rows$level, "level"))
  # Terms with the same factors share a join.
  for (set in split(t, vctrs::vec_group_id(rows$level))) {
    key <- paste0("level", set[[1L]])
    places <- cross(g = group_count(bt), level = terms$width[[set[[1L]]]])
    own <- lapply(set, function(j) {
      whole <- combinations[[owner[[j]]]]
      before <- (places$g - 1L) * sum(whole$terms$width) + terms$start[[j]]
      x <- whole$coefficients[before + places$level]
      replace(x, abs(x) < 1e-60, 0)
    })
    table <- c(list(places$g, places$level - 1L), own)
    query <- sql_join(db, query, stats::setNames(table, c("g", key, paste0("c", set))), c("g", key))
  }
  totals <- vapply(split(sql_fill("c{t} * {rows$phi}"), owner), paste, "", collapse = " + ")
  combined <- numbered(sql_flush(db, totals, 1e-50), "combined")
  list(
    query = sql_select(db, query, combined), phi = names(combined), v = rows$v[!duplicated(owner)],
    level = rep("0", length(combined)), factors = character()
  )
}
