# Fits the models of the paper's two studies, as their vignettes do, and counts how many of its
# printed figures they reproduce.
#
#   Rscript tools/replication.R [--installed] [PRINTED]
#
# PRINTED is a CSV file of those figures, with the columns study, model, set, quantity and printed.
# It defaults to CALIBSCORE_PRINTED. The data come from CALIBSCORE_DATA, or from OpenML.
# --installed uses the installed calibscore instead of compiling the checkout.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)[[1L]])
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "studies.R"), chdir = TRUE)

if (length(arguments) > 1L) stop("Give at most one file of printed figures.", call. = FALSE)
printed <- read_printed(c(arguments, printed_path())[[1L]])
prepare_studies()

both <- do.call(rbind, lapply(names(study_sources), function(study) {
  message("Fitting the models of ", study, ".")
  compare_study(study, fit_study(study, root)$bt, printed)
}))
stopifnot("Some printed figures belong to neither study." = nrow(both) == nrow(printed))

both$ours <- format_ours(both)
missed <- both$verdict == "miss"
options(width = 120L)
columns <- c("study", "model", "set", "quantity", "ours", "printed", "reason")
print(both[missed, columns], row.names = FALSE)
writeLines("")
print(count_verdicts(both))
writeLines(sprintf("\n%d of %d printed figures match.", sum(!missed), nrow(both)))
