# Ids for the distinct rows of a long table's columns.

#' Whether the core can compare a column's values by their bits
#' @param x Any column.
#' @noRd
has_plain_bits <- function(x) {
  typeof(x) %in% c("logical", "integer", "double", "character") && length(x) == NROW(x)
}

#' Number the distinct rows of some columns in sorted order
#' @param columns Named list of columns.
#' @return A list of each row's `ids`, and for each id its `first` row and its `values`, which are a
#'   data frame.
#' @noRd
number_sorted <- function(columns) {
  columns <- Map(
    function(x, label) if (has_plain_bits(x)) x else as_key(x, label), columns, names(columns)
  )
  # Bits are quick to compare. Only the distinct rows are then read as values, which joins the same
  # text in two encodings.
  raw <- in_core(core_number_combinations(columns), table = FALSE)
  values <- vctrs::new_data_frame(
    Map(as_key, lapply(columns, take_rows, raw$first), names(columns))
  )
  order <- in_core(core_order_by_ids(lapply(values, sorted_ids)))
  runs <- vctrs::vec_identify_runs(vctrs::vec_slice(values, order))
  leaders <- order[!duplicated(runs)]
  list(
    ids = replace(order, order, runs)[raw$ids], first = raw$first[leaders],
    values = vctrs::vec_slice(values, leaders)
  )
}
