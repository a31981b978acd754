"""From what was read to what is analysed: gene names, values, covariates and sets."""
