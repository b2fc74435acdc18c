# Fits the models of the paper's two studies, as their vignettes do, and counts how many of its
# printed figures they reproduce.
#
#   Rscript tools/replication.R [--installed]
#
# The figures are in tools/studies/printed-figures.csv. The data come from CALIBSCORE_DATA, or from
# OpenML. --installed uses the installed calibscore instead of compiling the checkout. The script
# fails if a miss has no known reason.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)[[1L]])
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "studies.R"), chdir = TRUE)

if (length(arguments) > 0L) stop("Usage: Rscript tools/replication.R [--installed]", call. = FALSE)
printed <- read_printed(root)
prepare_studies()

both <- do.call(rbind, lapply(names(study_sources), function(study) {
  message("Fitting the models of ", study, ".")
  objects <- fit_study(study, root)
  compare_study(study, objects$bt, printed, reseed_study(study, objects))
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
quit(status = as.integer("unexplained" %in% both$reason))
