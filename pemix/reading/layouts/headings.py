"""The usual names of columns, best first. Case and punctuation do not count."""

SAMPLE_NAMES = (
    *("sample", "sample name", "sample id", "samples", "ccle name", "ccle id"),
    *("ccle cell line name", "cell line", "cell line name", "cell lines", "cell line id", "line"),
    *("cell", "cell id", "cell name", "model", "model name", "stripped cell line name"),
    *("cell line primary name", "primary cell line name", "tumor sample barcode"),
)
SAMPLE_IDS = ("depmap id", "model id", "cosmic id", "cosmic identifier", "sanger model id")
SAMPLE = SAMPLE_NAMES + SAMPLE_IDS
# Numbers that describe a sample or its treatment, and would pass for a gene or a compound.
SAMPLE_FACTS = ("age", "sex", "batch", "passage", "replicate", "dose", "concentration")
TISSUE = (
    *("tissue", "site primary", "primary site", "primary tissue", "oncotree lineage", "lineage"),
    *("tissue type", "tissue id", "tcga desc", "cancer type", "gdsc tissue descriptor 1"),
)

GENE_SYMBOLS = (
    *("gene symbol", "gene symbols", "hugo symbol", "hgnc symbol", "symbol", "gene name", "gene"),
    *("genes", "pr gene symbol", "gene short name", "hugo gene symbol"),
)
PROBES = ("probe", "probe id", "probe set id", "id ref")
GENE_IDS = (
    *("gene id", "ensembl gene id", "ensembl id", "entrez gene id", "entrez id", "entrez"),
    *(*PROBES, "feature", "feature id"),
)
GENE = GENE_SYMBOLS + GENE_IDS
TRANSCRIPT = ("transcript id", "transcript", "tx", "tx id", "tx name", "isoform id", "isoform")
# Numbers that describe a gene, as featureCounts and others write them beside the counts.
GENE_FACTS = ("chr", "chromosome", "start", "end", "strand", "length", "gene length")
EXPRESSION = ("expression", "value", "tpm", "fpkm", "rpkm", "count", "counts")
STATES = ("value", "status", "mutated", "score")  # Of a feature.

COMPOUND = (
    *("compound", "compound name", "drug name", "drug", "drugs", "compounds", "treatment"),
    *("agent", "inhibitor", "perturbagen", "cpd name", "compound id", "drug id", "treatment id"),
)
FIRST_COMPOUND = ("drug1", "drug a", "drug row", "compound1", "compound a", "library name")
AREAS = ("actarea", "activity area", "auc", "aac", "area under curve")
PLAIN_MEASURES = ("response", "sensitivity", "value")
CONCENTRATIONS = ("ln ic50", "log ic50", "ic50", "ic50 um", "ec50", "gi50")
OTHER_MEASURES, NAMED_MEASURES = PLAIN_MEASURES + CONCENTRATIONS, AREAS + CONCENTRATIONS
# Rows that differ in one of these are different experiments, and not plain replicates.
SCREEN = (
    *("dataset", "drug id", "broad id", "nsc", "screen id", "screen", "dose", "dose um", "dose nm"),
    *("concentration", "concentration um", "concentration nm", "conc", "conc um", "conc nm"),
    *("time", "time h", "time point"),
)
REPLICATE = ("replicate", "rep", "plate", "batch")
# Rows that differ in one of these hold different quantities, whose mean would mean nothing.
QUANTITY = (
    *("metric", "measure", "parameter", "statistic", "readout", "endpoint", "unit", "units"),
    *("param", "paramcd"),
)
