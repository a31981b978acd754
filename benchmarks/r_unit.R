# The yardstick: seconds that glassopath takes for the three paths of every set, on one split.
# Usage: Rscript r_unit.R FOLDER_OF_THE_BENCHMARK_STUDY
library(glasso)

folder <- commandArgs(trailingOnly = TRUE)[1]
expression <- t(read.delim(file.path(folder, "expression.tsv.gz"), row.names = 1, check.names = FALSE))
samples <- read.delim(file.path(folder, "samples.tsv"))
sets <- lapply(strsplit(readLines(file.path(folder, "gene_sets.gmt")), "\t"), function(fields) fields[-(1:2)])

set.seed(0)
halves <- lapply(c("positive", "negative"), function(group) {
  rows <- scale(expression[samples$sample[samples$er == group], ])
  rows[sample(nrow(rows), round(nrow(rows) / 2)), ]
})
halves[[3]] <- rbind(halves[[1]], halves[[2]])

seconds <- 0
for (genes in sets) for (rows in halves) {
  s <- cov(rows[, genes])
  ratio <- if (length(genes) > nrow(rows)) 0.01 else 0.001
  grid <- max(abs(s[upper.tri(s)])) * ratio^seq(1, 0, length.out = 20)
  timing <- system.time(glassopath(s, grid, penalize.diagonal = FALSE, trace = 0), gcFirst = FALSE)
  seconds <- seconds + timing[["elapsed"]]
}
cat(seconds, "\n")
