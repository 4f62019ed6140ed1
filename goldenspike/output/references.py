"""The works that a methods paragraph can cite, under the words that cite them."""

_WORKS = {
    "Benjamini and Hochberg 1995": "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical "
    "and powerful approach to multiple testing. Journal of the Royal Statistical Society B.",
    "Chao and Fithian 2021": "Chao P, Fithian W (2021). AdaPT-GMM: powerful and robust covariate-assisted multiple "
    "testing. arXiv.",
    "Chen, Lun and Smyth 2016": "Chen Y, Lun ATL, Smyth GK (2016). From reads to genes to pathways: differential "
    "expression analysis of RNA-Seq experiments using Rsubread and the edgeR quasi-likelihood pipeline. F1000Research.",
    "DerSimonian and Laird": "DerSimonian R, Laird N (1986). Meta-analysis in clinical trials. Controlled Clinical "
    "Trials.",
    "Dorum et al. 2009": "Dørum G, Snipen L, Solheim M, Sæbø S (2009). Rotation testing in gene set enrichment "
    "analysis for small direct comparison experiments. Statistical Applications in Genetics and Molecular Biology.",
    "Efron 2007": "Efron B (2007). Size, power and false discovery rates. Annals of Statistics.",
    "Genovese, Roeder and Wasserman 2006": "Genovese CR, Roeder K, Wasserman L (2006). False discovery control with "
    "p-value weighting. Biometrika.",
    "Law et al. 2014": "Law CW, Chen Y, Shi W, Smyth GK (2014). voom: precision weights unlock linear model analysis "
    "tools for RNA-seq read counts. Genome Biology.",
    "Lei and Fithian 2018": "Lei L, Fithian W (2018). AdaPT: an interactive procedure for multiple testing with side "
    "information. Journal of the Royal Statistical Society B.",
    "Liberzon et al. 2015": "Liberzon A, et al. (2015). The Molecular Signatures Database (MSigDB) hallmark gene set "
    "collection. Cell Systems.",
    "McCarthy and Smyth 2009": "McCarthy DJ, Smyth GK (2009). Testing significance relative to a fold-change "
    "threshold is a TREAT. Bioinformatics.",
    "Phipson et al. 2016": "Phipson B, Lee S, Majewski IJ, Alexander WS, Smyth GK (2016). Robust hyperparameter "
    "estimation protects against hypervariable genes and improves power to detect differential expression. Annals of "
    "Applied Statistics.",
    "Ritchie et al. 2006": "Ritchie ME, et al. (2006). Empirical array quality weights in the analysis of microarray "
    "data. BMC Bioinformatics.",
    "Robinson and Oshlack 2010": "Robinson MD, Oshlack A (2010). A scaling normalization method for differential "
    "expression analysis of RNA-seq data. Genome Biology.",
    "Smyth 2004": "Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential expression "
    "in microarray experiments. Statistical Applications in Genetics and Molecular Biology.",
    "Smyth, Michaud and Scott 2005": "Smyth GK, Michaud J, Scott HS (2005). Use of within-array replicate spots for "
    "assessing differential expression in microarray experiments. Bioinformatics.",
    "Soneson, Love and Robinson 2015": "Soneson C, Love MI, Robinson MD (2015). Differential analyses for RNA-seq: "
    "transcript-level estimates improve gene-level inferences. F1000Research.",
    "Stephens 2017": "Stephens M (2017). False discovery rates: a new deal. Biostatistics.",
    "Storey 2002": "Storey JD (2002). A direct approach to false discovery rates. Journal of the Royal Statistical "
    "Society B.",
    "Subramanian et al. 2005": "Subramanian A, et al. (2005). Gene set enrichment analysis: a knowledge-based "
    "approach for interpreting genome-wide expression profiles. PNAS.",
    "Sun and Cai 2007": "Sun W, Cai TT (2007). Oracle and adaptive compound decision rules for false discovery rate "
    "control. Journal of the American Statistical Association.",
    "Welch 1947": "Welch BL (1947). The generalization of 'Student's' problem when several different population "
    "variances are involved. Biometrika.",
    "Wu and Smyth 2012": "Wu D, Smyth GK (2012). Camera: a competitive gene set test accounting for inter-gene "
    "correlation. Nucleic Acids Research.",
    "Wu et al. 2010": "Wu D, et al. (2010). ROAST: rotation gene set tests for complex microarray experiments. "
    "Bioinformatics.",
    "(Zhao": "Zhao Z. Where to find needles in a haystack?",
}


def cited_in(paragraph: str) -> list[str]:
    return [work for words, work in _WORKS.items() if words in paragraph]
