# Findings on which model is best.

#' Each `group` with each `model` that has its lowest score, where that is finite
#' @param study A study.
#' @noRd
leaders_of <- function(study) {
  ranking <- study$ranking$result
  best <- ranking$scoring == study$scores[[1L]] & ranking$rank %in% 1L & is.finite(ranking$score)
  data.frame(group = group_of(study$bt, ranking), model = as.character(ranking$model))[best, ]
}

#' Paragraphs on one group's ranking
#' @param study A study.
#' @param group Integer.
#' @noRd
comparison_findings <- function(study, group) {
  scores <- rows_in(study, study$ranking$result, group)
  ranking <- scores[scores$scoring == study$scores[[1L]], ]
  ranking <- ranking[order(ranking$rank), ]
  infinite <- ranking$model[!is.finite(ranking$score)]
  void <- if (length(infinite) > 0L) sprintf(
    "The mean %s is not finite for %s, so no test can compare it.", study$scores[[1L]],
    list_of(quoted(infinite))
  )
  if (!is.finite(ranking$score[[1L]])) {
    return(list(void))
  }
  leader <- as.character(ranking$model[[1L]])
  if (nrow(ranking) == 1L) {
    return(list(describe_leader(ranking)))
  }
  tests <- against(rows_in(study, study$differences$result, group), leader)
  behind <- ranking$model[is.finite(ranking$score) & ranking$rank > 1L]
  dominance <- against(rows_in(study, study$dominance$result, group), leader)
  list(
    c(describe_leader(ranking), describe_lead(study, tests, leader, behind), void),
    if (length(study$scores) > 1L) describe_other_scores(study, scores, tests, leader),
    describe_dominance(dominance, leader)
  )
}

#' The pairs that hold a model, with the `other` one, and whether the model is the `first`
#' @param pairs A result with `model` and `reference`, or `NULL`.
#' @param leader String.
#' @noRd
against <- function(pairs, leader) {
  if (is.null(pairs)) {
    return(NULL)
  }
  pairs <- pairs[pairs$model == leader | pairs$reference == leader, ]
  first <- pairs$model == leader
  other <- ifelse(first, as.character(pairs$reference), as.character(pairs$model))
  list(table = pairs, first = first, other = other)
}

#' Who has the lowest score
#' @param ranking Data frame: one group's ranking under one score, the best first.
#' @noRd
describe_leader <- function(ranking) {
  best <- ranking$rank %in% 1L
  following <- which(!best & is.finite(ranking$score))[1L]
  figures <- format_apart(ranking$score[c(1L, following)])
  template <- if (nrow(ranking) == 1L) {
    "%s has a mean %s of %s."
  } else {
    paste("%s", if (sum(best) > 1L) "share" else "has", "the lowest mean %s, %s.")
  }
  names <- list_of(quoted(ranking$model[best]))
  skill <- ranking$skill[[1L]]
  gap <- paste(format_percent(abs(skill)), ifelse(skill > 0, "below", "above"))
  c(
    headline = sprintf(template, names, ranking$scoring[[1L]], figures[[1L]]),
    if (!is.na(skill)) sprintf(
      "On these rows that is %s the score of the best constant prediction.",
      if (abs(skill) < 1e-9) "just" else gap
    ),
    if (!is.na(following)) {
      sprintf("Next is %s, with %s.", quoted(ranking$model[[following]]), figures[[2L]])
    }
  )
}

#' Whether a lead is more than noise
#' @param study A study.
#' @param tests List from `against()`, or `NULL`.
#' @param leader String.
#' @param behind Factor: the models with a higher and finite score, the best first.
#' @noRd
describe_lead <- function(study, tests, leader, behind) {
  own <- tests$table$scoring == study$scores[[1L]]
  p <- as.double(tests$table$p_adjusted)[own][match(behind, tests$other[own])]
  clear <- is_supported(study, list(p_adjusted = p))
  sentence <- function(which, verdict) {
    if (any(which)) {
      figures <- if (!anyNA(p[which])) paste0(" (", adjusted_p(p[which]), ")")
      if (sum(which) > 1L && length(unique(figures)) == 1L) {
        figures <- c(character(sum(which) - 1L), sub("(", "(each ", figures[[1L]], fixed = TRUE))
      }
      others <- list_of(paste0(quoted(behind[which]), figures))
      sprintf("The lead of %s over %s %s.", quoted(leader), others, verdict)
    }
  }
  c(
    sentence(clear, "is more than noise"), sentence(!clear & !is.na(p), "could be noise"),
    sentence(is.na(p), "could not be tested")
  )
}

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
    ahead <- ranking[which(ranking$score < ranking$score[ranking$model == leader]), ]
    if (nrow(ahead) == 0L) {
      return(NULL)
    }
    own <- tests$table$scoring == name
    p <- as.double(tests$table$p_adjusted)[own][match(ahead$model, tests$other[own])]
    at <- order(!is_supported(study, list(p_adjusted = p)), ahead$score)[[1L]]
    verdict <- if (is.na(p[[at]])) "which could not be tested" else paste0(
      if (p[[at]] < 1 - study$conf_level) "by more than noise" else "which could be noise",
      " (", adjusted_p(p[[at]]), ")"
    )
    rival <- quoted(ahead$model[[at]])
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
    sentence(crossing, "The Murphy curve of %s crosses that of %s, so"),
    if (any(crossing)) c(
      "some consistent scores would reverse the order on these rows.",
      "Its greatest shortfall, as a share of its greatest lead, is",
      paste0(list_of(format_percent((shortfall / lead)[crossing], 2L)), "."),
      "Noise alone makes curves cross, and this is not tested."
    )
  )
}
