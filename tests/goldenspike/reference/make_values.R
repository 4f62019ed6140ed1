# limma 3.54's removeBatchEffect and voom, on the simulated studies of make_models.R. Run in this folder.
suppressMessages({library(limma); library(edgeR)})
read <- function(name) read.csv(paste0("models-", name, ".csv"), row.names = 1)
s <- read("samples")
design <- model.matrix(~ genotype, s)
adjust <- function(x) removeBatchEffect(as.matrix(x), s$treatment, covariates = s$dye, design = design)
logs <- voom(calcNormFactors(DGEList(read("counts"))), design)$E
tables <- list(x = adjust(read("x")), gaps = adjust(read("gaps")), voom = logs, counts = adjust(logs))
rows <- do.call(rbind, lapply(names(tables), function(name) data.frame(table = name, gene = rownames(logs), tables[[name]])[1:40, ]))
write.csv(rows, gzfile("values-limma.csv.gz"), row.names = FALSE)
