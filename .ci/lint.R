# Lints all R code in the checkout. The package must be installed, for lintr to know its functions.

# Tests and scripts call these without defining them.
library(testthat)
helpers <- dir("tests/testthat", "^helper.*[.]R$", full.names = TRUE)
scripts <- dir("inst/bench", "-(connections|designs|measures|trials)[.]R$", full.names = TRUE)
known <- new.env(parent = asNamespace("calibscore"))
for (file in c(helpers, scripts, ".ci/packages.R")) sys.source(file, known)
attach(known, warn.conflicts = FALSE)

# lint_dir() passes over hidden folders.
found <- list(lintr::lint_dir("."), lintr::lint_dir(".ci"))
for (lints in found) print(lints)

# R lets the last of two definitions win, without a word.
code <- unlist(lapply(dir("R", full.names = TRUE), function(file) as.list(parse(file))))
assignments <- Filter(function(call) rlang::is_call(call, "<-") && is.name(call[[2L]]), code)
defined <- vapply(assignments, function(call) as.character(call[[2L]]), "")
twice <- unique(defined[duplicated(defined)])
if (length(twice) > 0L) writeLines(paste("Defined twice in R/:", toString(twice)))
quit(status = as.integer(sum(lengths(found), length(twice)) > 0L))
