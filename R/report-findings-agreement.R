# Findings on whether other scores would pick the same model.

#' Whether the other scores agree
#' @param study A study.
#' @param scores Data frame: one group's ranking under all scores.
#' @param tests List from `against()`, or `NULL`.
#' @param leader String.
#' @noRd
describe_other_scores <- function(study, scores, tests, leader) {
  others <- study$scores[-1L]
  reversals <- lapply(others, function(name) {
    ranking <- scores[scores$scoring == name, ]
    own <- which(tests$table$scoring == name)
    pair <- own[match(ranking$model, tests$other[own])]
    # Own rows may flatter a model, so with gaps only the pair's shared rows count.
    margin <- if (has_gaps(study$bt)) {
      shortfalls(tests)[pair]
    } else {
      ranking$score[ranking$model == leader] - ranking$score
    }
    ahead <- which(margin > 0)
    if (length(ahead) == 0L) {
      return(NULL)
    }
    p <- as.double(tests$table$p_adjusted)[pair]
    supported <- is_supported(study, list(p_adjusted = p))
    at <- ahead[order(!supported[ahead], -margin[ahead], ranking$score[ahead])[[1L]]]
    verdict <- if (is.na(p[[at]])) "which could not be tested" else paste0(
      if (p[[at]] < 1 - study$conf_level) "by more than noise" else "which could be noise",
      " (", adjusted_p(p[[at]]), ")"
    )
    rival <- quoted(ranking$model[[at]])
    sprintf("Under %s, %s scores lower than %s, %s.", name, rival, quoted(leader), verdict)
  })
  agree <- others[lengths(reversals) == 0L]
  agreement <- if (length(agree) > 0L) {
    sprintf("No model scores lower than %s under %s.", quoted(leader), list_of(agree, " or "))
  }
  c(agreement, unlist(reversals))
}

#' Whether any consistent score would disagree
#' @param pairs List from `against()` for a result of `murphy_dominance()`, or `NULL`.
#' @param leader String.
#' @noRd
describe_dominance <- function(pairs, leader) {
  if (is.null(pairs)) {
    return(NULL)
  }
  table <- pairs$table
  lead <- ifelse(pairs$first, table$max_gain, table$max_loss)
  shortfall <- ifelse(pairs$first, table$max_loss, table$max_gain)
  sentence <- function(which, template) {
    if (any(which)) sprintf(template, quoted(leader), list_of(quoted(pairs$other[which])))
  }
  crossing <- lead > 0 & shortfall > 0
  c(
    sentence(lead == 0 & shortfall == 0, "No consistent score can tell %s from %s on these rows."),
    sentence(
      lead > 0 & shortfall == 0,
      "On these rows, %s is at least as good as %s under every consistent score."
    ),
    sentence(
      lead == 0 & shortfall > 0,
      "On these rows, %s is no better than %s under any consistent score."
    ),
    sentence(crossing, paste(
      "For some decisions, %s did worse than %s on these rows: their Murphy curves cross.",
      "Chance alone can do that, and it is not tested."
    ))
  )
}
