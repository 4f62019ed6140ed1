# Simulated values in each of Bioconductor's containers. Run in this folder.
suppressMessages({library(limma); library(edgeR); library(SummarizedExperiment)})
x <- matrix(c(1:5, NA), 3, dimnames = list(c("a", "b", "c"), c("x", "y")))
samples <- data.frame(batch = factor(2:1), note = c("null", "5 \u00b5g"), row.names = colnames(x))
genes <- data.frame(symbol = c("A", NA, "C"), row.names = rownames(x))
setClass("Derived", contains = "ExpressionSet", representation(more = "list"))
eset <- ExpressionSet(x, AnnotatedDataFrame(samples), AnnotatedDataFrame(genes))
lazy <- new.env(); delayedAssign("exprs", x, assign.env = lazy); invisible(lazy$exprs)
derived <- as(eset, "Derived")
derived@more <- list(as.raw(1), compiler::cmpfun(function(a) for (i in a) sum(i)), 1i, asNamespace("stats"))
derived@assayData <- lazy
summarized <- SummarizedExperiment(list(other = x * 0, counts = x), rowData = genes, colData = samples)
ranged <- summarized
rowRanges(ranged) <- setNames(GRanges("1", IRanges(1:3, 5), symbol = genes$symbol), rownames(x))
elist <- new("EList", list(E = x, genes = genes, targets = samples))
dge <- new("DGEList", list(counts = x, genes = genes, samples = samples))
save(eset, derived, summarized, ranged, elist, dge, file = "containers.rda")
saveRDS(derived, "ascii.rds", ascii = TRUE, compress = "gzip")
saveRDS(Reduce(function(inner, i) list(inner), 1:300, x), "nested.rds")
