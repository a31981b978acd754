"""What the paper prints about its three studies, and what we know of them beside it."""

from typing import NamedTuple

SPLITS, MODEL_RUNS, GENE_SET_RUNS, BACKTESTS, DRUG = 50, 250, 50, 10, "Irinotecan"


class PrintedStudy(NamedTuple):
    """One of the paper's studies, and its likeliest confounder."""

    sizes: tuple[int, int] | None  # None where it says only that the groups are equal
    top_set: str
    scatter: str
    networks: str
    column: str  # of the sample table, which holds the confounder
    confounder: str
    certainty: str


STUDIES = {
    "ccle": PrintedStudy(
        sizes=None,
        top_set="BIOCARTA_IL3_PATHWAY",
        scatter="Figure 5",
        networks="Figure 8",
        column="blood",
        confounder="Lines from blood and lymph respond more to Irinotecan, so the study largely compares them with "
        "solid tumours. The paper's top set, IL3, is a pathway of blood cells.",
        certainty="Certain: each line's tissue is part of its name. The covariate takes out the gap between blood and "
        "the other lines within each group, but not a difference in their wiring.",
    ),
    "lung": PrintedStudy(
        sizes=(97, 90),
        top_set="BIOCARTA_SHH_PATHWAY",
        scatter="Figure 6",
        networks="Figure 9",
        column="clinical_fields",
        confounder="The arrays without clinical fields probably failed, and most of them are cancers. Failed arrays "
        "in one group make its genes look correlated.",
        certainty="Probable. The series says that 23 samples failed quality control, but not which. That these 24 "
        "resemble the others less is reported by one source, TabArena's data-foundry. So is the reading of each "
        "title's number as the order of scanning, which the report checks as scan_number.",
    ),
    "breast": PrintedStudy(
        sizes=(68, 187),
        top_set="BIOCARTA_IL7_PATHWAY",
        scatter="Figure 7",
        networks="Figure 10",
        column="series",
        confounder="The patients come from three series, on two kinds of array. Centring removes the series' means, "
        "but not differences in their correlations.",
        certainty="The series are certain, from GEO's records. That they confound the groups is not shown: each holds "
        "both groups, though in different shares.",
    ),
}
