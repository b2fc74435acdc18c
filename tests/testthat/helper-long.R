hub_levels <- c(0.1, 0.5, 0.9)

# A row for each team, place, week and level, in that order. Team "c" lacks the first three weeks.
hub_rows <- function(weeks = 12L, seed = 1L) {
  set.seed(seed)
  units <- expand.grid(week = seq_len(weeks), place = c("east", "west"), stringsAsFactors = FALSE)
  units$cases <- stats::rnorm(nrow(units), 50, 10)
  units$people <- stats::runif(nrow(units), 1, 3)
  at <- expand.grid(level = 1:3, unit = seq_len(nrow(units)), team = 1:3)
  centre <- rep(stats::rnorm(3L * nrow(units), 50, 4), each = 3L)
  rows <- data.frame(
    team = letters[at$team], units[at$unit, ], level = hub_levels[at$level],
    value = stats::qnorm(hub_levels[at$level], centre, 5 * at$team)
  )
  rows <- rows[rows$team != "c" | rows$week > 3L, ]
  rownames(rows) <- NULL
  rows
}

hub_backtest <- function(rows, ...) {
  backtest_long(rows, "cases", "value", "team", c("place", "week"), level = "level", ...)
}

# The same table with a matrix for each team, filled cell by cell.
ref_widen <- function(rows) {
  wide <- unique(rows[c("place", "week", "cases", "people")])
  wide <- wide[order(wide$place, wide$week), ]
  for (team in sort(unique(rows$team))) wide[[team]] <- matrix(NA_real_, nrow(wide), 3L)
  for (i in seq_len(nrow(rows))) {
    unit <- wide$place == rows$place[[i]] & wide$week == rows$week[[i]]
    wide[[rows$team[[i]]]][unit, match(rows$level[[i]], hub_levels)] <- rows$value[[i]]
  }
  wide
}
