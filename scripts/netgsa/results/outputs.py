"""Every file of a study's results, listed once.

Saving, loading, the workbook, the rules' outputs and the files that we own in a user's folder all come from this list.
The Snakefile imports it, so it uses the standard library alone, and names each maker without importing it.
"""

from typing import NamedTuple


class Output(NamedTuple):
    """One file."""

    file: str
    maker: str = ""  # for a table, the module:function that makes it from the results
    columns: str = ""  # those that a table always has
    sheet: str = ""  # its name in the workbook
    rule: str = "tables"
    only_if: str = ""  # the property of the results that says whether a study has it


ARCHIVE, REPORT, RESULTS, FIGURES = "analysis.h5", "report.html", "results.tsv", "figures"
OUTPUTS = [
    Output(
        RESULTS,
        "files:results_table",
        "gene_set call n_genes effect effect_low effect_high permutation_p permutation_q change permutation_at_floor "
        "background_percentile background_p background_q coexpression_x coexpression_y means_p means_q means_direction "
        "theme overlaps explained_by explained_share factor factor_share dimmed_share diffnet_genes diffnet_p "
        "diffnet_q delta_aic diffnet_failed_splits diffnet_in_range classic_p classic_q combined_q",
        sheet="results",
    ),
    Output(REPORT, rule="report"),
    Output("results.xlsx"),
    Output("networks.graphml"),
    Output(
        "edges.tsv",
        "edges:edge_table",
        "gene_set gene_1 gene_2 partial_x partial_y correlation_x correlation_y z p_value change correlation_z "
        "correlation_p difference_low difference_high",
        sheet="changed links",
    ),
    Output("gene_shares.tsv", "edges:gene_table", "gene_set gene share p_value", sheet="gene shares"),
    Output("set_scores.tsv", "edges:set_scores", "gene_set sample score influence"),
    Output(
        "whole_network.tsv",
        "network:network_table",
        "p_value effect n_genes permutations effect_low effect_high",
        sheet="whole network",
    ),
    Output(
        "gene_changes.tsv",
        "network:gene_changes",
        "gene effect p_value tighter_in partners mean_difference",
        sheet="central genes",
    ),
    Output(
        "factors.tsv",
        "network:factor_table",
        "factor strongest_in markers opposite_markers column column_share share gene_sets far_samples technical",
    ),
    Output("factor_scores.tsv", "network:factor_scores", "sample group"),
    Output("backtests.tsv", "files:backtest_table", "gene_set backtests times_significant smallest_q"),
    Output("skipped.tsv", "files:skipped_table", "kind name reason"),
    Output("group_effects.tsv", "network:group_effects", "gene_set x y effect", only_if="has_several_groups"),
    Output("stratum_effects.tsv", "network:stratum_effects", "gene_set stratum effect agreement", only_if="has_strata"),
    Output("modules.gmt", only_if="has_modules"),
    *(
        Output(f"{figure}.{ending}", rule="study_figures", only_if="has_paper_figures")
        for figure in ("scatter", "top_set")
        for ending in ("pdf", "png", "tsv")
    ),
    Output(ARCHIVE),
]
OUTPUT_OF = {output.file: output for output in OUTPUTS}
# results.tsv is removed first and put back last, so that it only ever stands beside the rest of its own run.
RESULT_FILES = [output.file for output in reversed(OUTPUTS) if not output.only_if]
FILES_OF_SOME_STUDIES = [output.file for output in OUTPUTS if output.only_if]


def columns_of(file: str) -> list[str]:
    """List the columns that this table always has."""
    return OUTPUT_OF[file].columns.split()


def outputs_of(results: object) -> list[Output]:
    """List the files that these `ResultTables` have."""
    return [output for output in OUTPUTS if not output.only_if or getattr(results, output.only_if)]
