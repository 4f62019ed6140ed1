# Simulated studies, and the answers of limma 3.54 and edgeR 3.40 to them. Run in this folder.
suppressMessages({library(limma); library(edgeR); library(splines)})
set.seed(1)
n <- 24; g <- 150
s <- data.frame(genotype = rep(c("wt", "ko"), each = 12), treatment = rep(c("none", "low", "high"), 8),
                dose = rep(c(0, 1, 2, 5, 10, 20), 4), subject = paste0("m", rep(1:8, each = 3)),
                dye = rep(c(1, -1), 12), row.names = paste0("s", 1:n))[-c(2, 13), ]
n <- nrow(s)
level <- runif(g, 5, 12)
sd <- sqrt(0.05 * (13 - level) * 5 / rchisq(g, 5)); sd[1:3] <- 4
x <- level + sd * (matrix(rnorm(g * n), g) %*% diag(exp(rnorm(n, 0, 0.3))) + matrix(rnorm(g * 8), g)[, factor(s$subject)])
x[4:30, ] <- x[4:30, ] + outer(rnorm(27, 0, 2), s$treatment == "high")
x <- round(x, 3); dimnames(x) <- list(paste0("g", 1:g), rownames(s))
gaps <- x; gaps[sample(length(x), 0.05 * length(x))] <- NA
counts <- matrix(rnbinom(g * n, mu = 2^(x - 4) %*% diag(runif(n, 0.5, 2)), size = 20), g, dimnames = dimnames(x))
counts[g, ] <- 0
write.csv(s, "models-samples.csv")
for (name in c("x", "gaps", "counts")) write.csv(get(name), sprintf("models-%s.csv", name))

out <- list()
keep <- function(name, fit, coef) {
  top <- if (is.null(fit$treat.lfc)) topTable(fit, coef, Inf, sort.by = "none") else topTreat(fit, coef, number = Inf, sort.by = "none")
  out[[name]] <<- data.frame(case = name, statistic = signif(if (length(coef) > 1) top$F else top$t, 9), p = signif(top$P.Value, 9))
}
bayes <- function(y, design, ..., robust = FALSE, trend = TRUE) eBayes(lmFit(y, design, ...), trend = trend, robust = robust)
s$genotype <- factor(s$genotype, c("wt", "ko")); s$treatment <- factor(s$treatment, c("none", "low", "high"))
additive <- model.matrix(~ genotype + treatment, s); crossed <- model.matrix(~ genotype * treatment, s)
summed <- model.matrix(~ genotype * treatment, s, contrasts.arg = list(genotype = "contr.sum"))
keep("triple", bayes(x, additive), 4)
keep("averaged", bayes(x, summed), 4)
keep("interaction", bayes(x, crossed), 6)
keep("factor", bayes(x, additive), 3:4)
keep("averaged factor", bayes(x, summed), 3:4)
keep("interaction term", bayes(x, crossed), 5:6)
keep("slope", bayes(x, model.matrix(~ genotype + dose, s)), 3)
keep("spline", bayes(x, model.matrix(~ ns(dose, df = 3), s)), 2:4)
keep("one sample", bayes(x, cbind(rep(1, n))), 1)
keep("dye swap", bayes(x, cbind(1, s$dye)), 2)
keep("threshold", treat(lmFit(x, additive), lfc = 0.5, trend = TRUE), 4)
keep("gaps", bayes(gaps, crossed), 6)
keep("given weights", bayes(gaps, additive, weights = 1 + counts %% 3), 4)
keep("robust", bayes(x, additive, robust = TRUE), 4)
keep("robust, no trend", bayes(x, additive, robust = TRUE, trend = FALSE), 4)
for (name in c("x", "gaps")) {
  y <- get(name)
  keep(paste("arrays", name), bayes(y, additive, weights = arrayWeights(y, additive, method = "reml")), 4)
  rho <- duplicateCorrelation(y, additive, block = s$subject)$consensus
  keep(paste("block", name), bayes(y, additive, block = s$subject, correlation = rho), 2)
}
keep("robust gaps", bayes(gaps, additive, robust = TRUE), 4)
v <- voom(calcNormFactors(DGEList(counts)), additive)
keep("voom", bayes(v, additive, trend = FALSE), 4)
rho <- duplicateCorrelation(v, additive, block = s$subject)$consensus
keep("voom block", bayes(v, additive, block = s$subject, correlation = rho, trend = FALSE), 2)
out$filter <- data.frame(case = "filter", statistic = filterByExpr(counts, group = s$treatment) + 0, p = NA)
write.csv(do.call(rbind, out), gzfile("models-limma.csv.gz"), row.names = FALSE)

sets <- list(changed = 4:30, mixed = 20:70, null = 100:140, lone = 5)
design <- model.matrix(~ genotype + treatment, s)
effects <- t(qr.qty(qr(design), t(x)))[, -(1:3)]
sd <- sqrt(squeezeVar(rowMeans(effects^2), ncol(effects), covariate = rowMeans(x))$var.post)
write.csv(data.frame(
  fry = fry(x / sd, sets, design, 4, standardize = "none", sort = "none")$PValue,
  direction = tolower(fry(x / sd, sets, design, 4, standardize = "none", sort = "none")$Direction),
  camera = camera(x, sets, design, 4, sort = FALSE)$PValue,
  estimated = camera(x, sets, design, 4, inter.gene.cor = NA, sort = FALSE)$PValue,
  row.names = names(sets)), "models-sets.csv")
