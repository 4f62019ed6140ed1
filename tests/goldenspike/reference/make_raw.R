# limma's and oligo's values for the simulated files of raw_files.write_all, whose folder is the argument.
# It also makes a cdf package's data from the layout of affymetrix_files.write_experiment. Run in this folder.
suppressMessages(library(limma))
at <- function(name) file.path(commandArgs(TRUE), name)
corrected <- function(x) backgroundCorrect(x, "normexp", normexp.method = "mle", offset = 50, verbose = FALSE)
two <- normalizeWithinArrays(corrected(read.maimages(dir(at("two"), full.names = TRUE), "genepix.median")), method = "loess")
one <- read.maimages(dir(at("one"), full.names = TRUE), "agilent.median", green.only = TRUE, annotation = "ProbeName")
beads <- function(...) neqc(read.ilmn(at("probes.txt"), ..., probeid = "Probe", other.columns = "Detection"))$E
cells <- read.csv(at("clusters.csv"))
probes <- affxparser::readCelIntensities(dir(at("st"), full.names = TRUE))[cells$cell + 1, ]
values <- list(
  ratios = two$M, average = two$A, averaged = avereps(two, two$genes$ID)$M,
  one = normalizeBetweenArrays(corrected(one), "quantile")$E,
  controls = beads(ctrlfiles = at("controls.txt")), detection = beads(),
  clusters = oligo::basicRMA(round(probes, 1), cells$cluster, verbose = FALSE),
  t = matrix(eBayes(lmFit(two, cbind(1, c(1, -1, 1, -1))), trend = TRUE)$t[, 2], 400, 4))
table <- do.call(rbind, Map(function(name, x) data.frame(name, unname(round(x, 7)), row.names = NULL), names(values), values))
write.csv(table, gzfile("raw.csv.gz"), row.names = FALSE)
sim1cdf <- makecdfenv::make.cdf.env("Sim1.CDF", commandArgs(TRUE), verbose = FALSE)
save(sim1cdf, file = "sim1cdf.rda", compress = "xz")
