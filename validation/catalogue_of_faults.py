"""The experiments in which one group was measured or sampled differently, with their runs and limits."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from validation import (
    artefacts,
    bystanders,
    confounding,
    levels,
    measurement,
    replication,
    whole_network,
)
from validation.experiments import (
    AT_MOST_NOMINAL,
    BOTH_KINDS,
    CONFOUNDED_DESIGNS,
    KINDS_OF_SET,
    NOMINAL,
    RUNS,
    TESTS,
    Experiment,
    Limits,
    experiment,
)
from validation.nulls import (
    Figures,
    Genes,
    Samples,
    groups,
    in_strata,
    ordered_groups,
    pairs,
    real_set,
    tight_module,
)

_COHORTS = {
    "60 + 20 and 20 + 60": (groups(60, 20), groups(20, 60)),
    "12 + 40 and 120 + 40": (groups(12, 120), groups(40, 40)),
    "30 + 20 pairs": (pairs(30, 0.8), pairs(20, 0.8)),
    "three groups": (groups(60, 30, 15), groups(15, 30, 60)),
    "trend": (ordered_groups(60, 30, 15), ordered_groups(15, 30, 60)),
}


def _confounded(kind: str, genes: Genes) -> Iterator[Experiment]:
    """List the nulls of one kind of set. The first design of a fault also shows it without its remedy."""

    def null(title: str, function: Callable[..., Figures], runs: int = RUNS, **arguments: object) -> Experiment:
        return experiment(f"{title}, {kind}", function, runs, AT_MOST_NOMINAL, genes=genes, **arguments)

    even = groups(60, 60)
    for design, samples in CONFOUNDED_DESIGNS.items():
        yield null(f"A wild sample and age, {design}", confounding.wild_sample, samples=samples)
    yield null("A wild sample in a batch of 3, 60 and 60", confounding.wild_sample, samples=even, small_batch=True)
    for number, (design, samples) in enumerate(CONFOUNDED_DESIGNS.items()):
        runs = 2 * RUNS  # many do here
        yield null(
            f"Counts 8 times lower, {design}", confounding.dimmed_counts, runs, samples=samples, compare=not number
        )
    for design, samples in CONFOUNDED_DESIGNS.items():
        yield null(f"30% and 5% on a floor, {design}", confounding.floors, samples=samples)
    for x, y in ((10, 10), (15, 15), (200, 10)):
        yield null(f"30% and 5% on a floor, {x} and {y}", confounding.floors, samples=groups(x, y))
    yield null("30% and 5% on a floor, 10 pairs", confounding.floors, samples=pairs(10, 0.8))
    for design, samples in {"10 and 10": groups(10, 10), "10 pairs": pairs(10, 0.8)}.items():
        yield null(f"Lower means alone, {design}", confounding.lower_means, samples=samples)
        yield null(f"Counts 8 times lower, {design}", confounding.dimmed_counts, samples=samples)
    yield null("Floors with age and batch, 60 and 60", confounding.floors, samples=even, covariates=True)
    for number, (design, (first, second)) in enumerate(_COHORTS.items()):
        yield null(
            f"Two cohorts as strata, {design}", confounding.cohorts, first=first, second=second, compare=not number
        )


_NOISY_DESIGNS = {
    "20 and 100": groups(20, 100),
    "20 pairs": pairs(20, 0.8),
    "20, 30 and 50": groups(20, 30, 50),
    "strata of 20 + 20 and 40 + 20": in_strata(20, 20, 40, 20),
}


def _noisy_samples(kind: str, genes: Genes) -> Iterator[Experiment]:
    def null(title: str, samples: Samples, fault: whole_network.Fault, limits: Limits) -> Experiment:
        runs = 3 * TESTS // whole_network.SETS
        return experiment(
            f"{title}, {kind}", whole_network.noisy_null, runs, limits, genes=genes, samples=samples, fault=fault
        )

    limits: Limits = {"sets": (0, 0.075)}
    for design, samples in _NOISY_DESIGNS.items():
        yield null(f"3 with noise of 2 spreads, {design}", samples, whole_network.extra_noise(3, 2), limits)
        yield null(f"4 scaled as under t2, {design}", samples, whole_network.heavy_tails, limits)
        yield null(
            f"1 noisy, age and batch, {design}",
            whole_network.with_covariates(samples),
            whole_network.extra_noise(1, 2),
            limits,
        )
    yield null("3 with noise of 1 spread, 20 and 100", groups(20, 100), whole_network.extra_noise(3, 1), {})
    yield experiment(f"Power, {kind}", whole_network.cost_of_setting_aside, 200, {"lost": (-1, 0.02)}, genes=genes)


_KINDS = [
    "clean", "three_mildly_noisy_samples", "noisy_samples_in_a_small_panel", "one_group_noisier",
    "one_group_shallower_then_normalised", "sets_turned_down_then_logged", "one_group_not_normalised",
    "gaps_by_chance", "gaps_under_a_limit", "gaps_under_a_blurred_limit", "one_group_lower_under_a_common_floor",
    "a_floor_in_one_group", "gaps_filled_with_a_fifth_of_the_minimum", "gaps_filled_with_the_median",
    "gaps_filled_with_low_draws", "two_samples_in_the_wrong_group", "several_samples_of_each_person",
    "technical_replicates_without_a_column",
]  # fmt: skip
_FOUND_BY_RELEASE_4 = {  # in 300 studies
    "one_gene_unlinked": (0.47, 0.96),
    "set_loosened": (0.487, 0.923),
    "new_shared_influence_and_higher_means": (0.633, 0.337),
}
_FAULTY_DESIGNS: dict[str, dict[str, object]] = {
    "20, 40 and 60": {"samples": groups(20, 40, 60)},
    "trend over 3 × 40": {"samples": ordered_groups(40, 40, 40)},
    "40 pairs": {"samples": pairs(40, 0.8)},
    "strata of 20 + 40 and 40 + 20": {"samples": in_strata(20, 40, 40, 20)},
    "60 and 60, age and batch": {"samples": groups(60, 60), "covariates": True},
}
_MORE_FAULTS = {
    "noisier and on a floor": [measurement.noisier, measurement.floor],
    "noisier and filled": [measurement.noisier, measurement.fifth_of_the_minimum],
    "not normalised and on a floor": [measurement.not_normalised, measurement.floor],
    "noisier, with three noisy samples": [measurement.noisier, measurement.three_noisy],
    "on a ceiling": [measurement.ceiling],
    "stretched": [measurement.stretched],
    "each gene on its own scale": [measurement.own_scales],
    "each gene with its own width": [measurement.own_widths],
    "own widths, as between two tissues": [partial(measurement.own_widths, scatter=0.35)],
    "noisier, with own widths": [measurement.noisier, measurement.own_widths],
    "not normalised, and then given own widths": [measurement.not_normalised, measurement.own_widths],
    "own widths, and not normalised": [measurement.own_widths, measurement.not_normalised],
    "own widths, not normalised and on a floor": [
        measurement.own_widths,
        measurement.not_normalised,
        measurement.floor,
    ],
    "a little noisier": [measurement.a_little_noisier],
}
_FAULTS_OF_LARGE_GROUPS = {
    "floor": [measurement.floor],
    "rounded to halves": [partial(measurement.rounded, step=0.5)],
    "unevenly noisier": [measurement.unevenly_noisier],
    "own widths, hardly noticed": [partial(measurement.own_widths, scatter=0.2)],
    "own widths, as between two tissues": [partial(measurement.own_widths, scatter=0.35)],
}
_MAIN_FAULTS: dict[str, list[measurement.Fault]] = {
    "noisier": [measurement.noisier],
    "not normalised": [measurement.not_normalised],
    "on a floor": [measurement.floor],
    "own widths": [measurement.own_widths],
    "own widths, and not normalised": [measurement.own_widths, measurement.not_normalised],
}
_FAULTS_OF_OTHER_GENES: dict[str, tuple[measurement.Fault, bool, Limits]] = {
    "a new influence on 30% of the genes": (partial(bystanders.new_influence, share=0.3), False, BOTH_KINDS),
    "a new influence on 30% of the genes, counts": (partial(bystanders.new_influence, share=0.3), True, BOTH_KINDS),
    "noise of 0.3 spreads": (measurement.a_little_noisier, False, BOTH_KINDS),
    "noise of 0.8 spreads": (measurement.noisier, False, BOTH_KINDS),
    "a new influence on 70% of the genes": (partial(bystanders.new_influence, share=0.7), False, BOTH_KINDS),
    "a new influence on 70% of the genes, counts": (partial(bystanders.new_influence, share=0.7), True, {}),
}
_GAPS = (measurement.gaps_by_chance, measurement.gaps_under_a_limit, measurement.floor)


def _unequal_ranges() -> Iterator[Experiment]:
    """List the nulls in which the samples' ranges of values vary more in one group."""
    ranges, slight = measurement.unequal_ranges, partial(measurement.unequal_ranges, scatter=0.04)
    sizes = {f"{x} and {y}": {"samples": groups(x, y)} for x, y in ((15, 15), (30, 90), (150, 150))}
    alone = {"ranges": ranges, "slight ranges": slight}
    rows: list[tuple[str, list[Any], dict[str, Any]]] = []
    rows += [(f"{name}, {size}", [fault], design) for name, fault in alone.items() for size, design in sizes.items()]
    rows += [(f"ranges, {name}", [ranges], design) for name, design in _FAULTY_DESIGNS.items()]
    rows += [(f"ranges, and {name}", [ranges, *faults], sizes["30 and 90"]) for name, faults in _MAIN_FAULTS.items()]
    for title, faults, design in rows:
        yield experiment(title, measurement.with_faults, 60, BOTH_KINDS, faults=faults, **design)
    limits = dict.fromkeys(["network", "any gene"], (0.0, 0.075))
    yield experiment(
        "The whole network, 30 and 90",
        whole_network.network_with_faults,
        400,
        limits,
        faults=[ranges],
        **sizes["30 and 90"],
    )


def _means_with_gaps() -> Iterator[Experiment]:
    def row(title: str, samples: Samples, limits: Limits, **arguments: object) -> Experiment:
        return experiment(title, measurement.means_with_a_fault, 60, limits, samples=samples, **arguments)

    even, limits = groups(60, 60), {"sets": (0.0, 0.075)}
    designs = {"15 and 100": groups(15, 100), "40 pairs": pairs(40, 0.8), "20, 40 and 60": groups(20, 40, 60)}
    for fault in _GAPS:
        for where, in_all in (("one group", False), ("all groups", True)):
            title = f"{fault.__name__} in {where}"
            yield row(f"{title}, unrelated genes", even, limits, fault=fault, in_all=in_all, related=False)
            for design, samples in designs.items():
                yield row(f"{title}, {design}", samples, limits, fault=fault, in_all=in_all)
        yield row(f"Power, {fault.__name__}", even, {}, fault=fault, in_all=True, shift=0.25)
    yield row("Power, clean", even, {}, fault=None, in_all=True, shift=0.25)


FAULTY: dict[str, list[Experiment]] = {
    "kinds": [
        *(experiment(name, measurement.shared_kind, 150, BOTH_KINDS, name=name) for name in _KINDS),
        *(
            experiment(
                name, measurement.shared_change, 1, {"BioCarta": (0.9 * known, 1), "tight": (0.9 * tight, 1)}, name=name
            )
            for name, (known, tight) in _FOUND_BY_RELEASE_4.items()
        ),
    ],
    "faults": [
        *(
            experiment(
                f"{fault.__name__}, {design}", measurement.with_faults, 80, BOTH_KINDS, faults=[fault], **arguments
            )
            for design, arguments in _FAULTY_DESIGNS.items()
            for fault in (
                measurement.fifth_of_the_minimum,
                measurement.noisier,
                measurement.three_noisy,
                measurement.own_widths,
            )
        ),
        *(
            experiment(
                f"{name}, 30 and 90", measurement.with_faults, 80, BOTH_KINDS, faults=faults, samples=groups(30, 90)
            )
            for name, faults in _MORE_FAULTS.items()
        ),
        *(
            experiment(
                f"{noise.__name__}, and then {later.__name__}, 150 and 150",
                measurement.with_faults,
                80,
                BOTH_KINDS,
                faults=[noise, later],
                samples=groups(150, 150),
            )
            for noise in (measurement.noisier, measurement.equally_noisier)
            for later in (measurement.own_widths, measurement.standardised, measurement.floor)
        ),
        *(
            experiment(
                f"{name}, 150 and 150", measurement.with_faults, 80, BOTH_KINDS, faults=faults, samples=groups(150, 150)
            )
            for name, faults in _FAULTS_OF_LARGE_GROUPS.items()
        ),
        *(
            experiment(
                f"noise of {spreads} spreads, {n} and {n}",
                measurement.with_faults,
                160,
                BOTH_KINDS,
                faults=[partial(measurement.noisier, spreads=spreads)],
                samples=groups(n, n),
            )
            for n, spreads in ((15, 0.5), (60, 0.2), (150, 0.15))
        ),
    ],
    "ranges": list(_unequal_ranges()),
    "faulty-means": list(_means_with_gaps()),
    "faulty-networks": [
        experiment(
            f"{name}, 30 and 90",
            whole_network.network_with_faults,
            400,
            dict.fromkeys(["network", "any gene"], (0, 0.075)),
            faults=faults,
            samples=groups(30, 90),
        )
        for name, faults in _MAIN_FAULTS.items()
    ],
    "faulty-replication": [
        experiment(
            f"{name}, {x} and {y}",
            replication.measured_worse,
            200,
            {f"{kind}, {where} group": (0, 0.075) for kind in KINDS_OF_SET for where in ("same", "other")},
            faults=faults,
            samples=groups(x, y),
        )
        for x, y in ((30, 90), (150, 150))
        for name, faults in _MAIN_FAULTS.items()
    ],
    "bystanders": [
        *(
            experiment(
                f"Beside ER's effect, {x} and {y}, means {shift} spreads apart",
                bystanders.beside_a_real_change,
                80,
                BOTH_KINDS,
                sizes=(x, y),
                shift=shift,
            )
            for x, y, shift in ((30, 30, 0), (100, 200, 0), (100, 200, 1))
        ),
        *(
            experiment(f"Beside {name}", bystanders.beside_a_fault, 80, limits, fault=fault, counts=counts)
            for name, (fault, counts, limits) in _FAULTS_OF_OTHER_GENES.items()
        ),
    ],
    "panels": [
        experiment(
            f"{fault.__name__}, {kind}", measurement.in_a_panel, 400, {"sets": (0, 0.075)}, genes=genes, fault=fault
        )
        for kind, genes in {"BioCarta": partial(real_set, fewest=12), "tight": tight_module}.items()
        for fault in (
            measurement.own_scales,
            measurement.own_widths,
            measurement.not_normalised,
            measurement.noisier,
            measurement.a_little_noisier,
        )
    ],
    "noisy": [row for kind, genes in KINDS_OF_SET.items() for row in _noisy_samples(kind, genes)],
    "artefacts": [
        experiment(
            "Depth varies four times as much in one group", artefacts.counts, 420, NOMINAL, fault="varying depth"
        ),
        experiment(
            "The same, with fractional counts", artefacts.counts, 420, NOMINAL, fault="varying depth", fractional=True
        ),
        experiment("45% of one group have 50,000 reads", artefacts.counts, 200, AT_MOST_NOMINAL, fault="shallow batch"),
        experiment("5 million reads against half a million", artefacts.counts, 420, NOMINAL, fault="shallow"),
        experiment(
            "One gene takes up to 75% of one group's reads", artefacts.counts, 420, NOMINAL, fault="dominant gene"
        ),
        experiment("7% of gaps in one group, tight", artefacts.gaps, 400, NOMINAL),
        experiment("Pseudobulk, 80 cells a donor", artefacts.cells, 200, NOMINAL, cells_in_first=80),
        experiment("Pseudobulk, 20 against 80 cells a donor", artefacts.cells, 200, NOMINAL, cells_in_first=20),
    ],
    "confounding": [row for kind, genes in KINDS_OF_SET.items() for row in _confounded(kind, genes)],
    "levelling": [
        *(
            experiment(f"Power, {name}, {fault.__name__}", measurement.shared_kind, 200, {}, name=name, fault=fault)
            for name in _FOUND_BY_RELEASE_4
            for fault in (measurement.noisier, measurement.not_normalised, measurement.own_widths)
        ),
        *(
            experiment(
                f"Counts {fold} times lower, {kind}", confounding.cost_of_thinning, RUNS, {}, genes=genes, fold=fold
            )
            for fold in (1, 4)
            for kind, genes in KINDS_OF_SET.items()
        ),
        *(
            experiment(f"30% and 5% on a floor, {kind}", confounding.cost_of_floors, RUNS, {}, genes=genes)
            for kind, genes in KINDS_OF_SET.items()
        ),
    ],
    "limits": [
        *(
            experiment(
                f"Outliers in a small group only, {kind}",
                confounding.outliers_in_a_small_group,
                TESTS // 2,
                {},
                genes=genes,
            )
            for kind, genes in KINDS_OF_SET.items()
        ),
        *(
            experiment(
                f"A sample moved by 3 spreads, and age, 20 and 100, {kind}",
                confounding.wild_sample,
                RUNS,
                {},
                genes=genes,
                samples=groups(20, 100),
                spreads=3,
            )
            for kind, genes in KINDS_OF_SET.items()
        ),
        *(
            experiment(f"{n} and {n}, {kind}", levels.real_null, TESTS, {}, genes=genes, samples=groups(n, n))
            for n in (10, 12)
            for kind, genes in KINDS_OF_SET.items()
        ),
        *(
            experiment(
                f"Filled {fault.__name__.replace('_', ' ')}, 30 and 90",
                measurement.with_faults,
                160,
                {},
                faults=[fault],
                samples=groups(30, 90),
            )
            for fault in (measurement.from_similar_samples, measurement.from_similar_genes)
        ),
        *(
            experiment(f"{name}, 150 and 150", measurement.with_faults, 80, {}, faults=faults, samples=groups(150, 150))
            for name, faults in {
                "Own widths, and not normalised": [measurement.own_widths, measurement.not_normalised],
                "Not normalised, and then standardised": [measurement.not_normalised, measurement.standardised],
                "Unevenly noisier, with other widths": [
                    measurement.unevenly_noisier,
                    partial(measurement.own_widths, scatter=0.35),
                ],
                "On a floor that noise then hides": [measurement.floor, measurement.equally_noisier],
                "A background of its own in each sample": [measurement.unequal_background],
                "Half the signal, under the same noise": [measurement.weaker_signal],
                "Rounded to whole numbers": [partial(measurement.rounded, step=1.0)],
                "Filled from similar samples": [measurement.from_similar_samples],
                "Filled from similar genes": [measurement.from_similar_genes],
            }.items()
        ),
        *(
            experiment(
                f"Corrected, {name}, {n} and {n}", measurement.with_faults, 80, {}, faults=[fault], samples=groups(n, n)
            )
            for name, fault, n in (
                ("quantiles", measurement.quantile_normalised, 60),
                ("quantiles", measurement.quantile_normalised, 150),
                ("batches of 4", measurement.batches_removed, 60),
            )
        ),
        *(
            experiment(
                f"A panel of eight {kind} sets, with unequal ranges",
                measurement.in_a_panel,
                100,
                {},
                genes=genes,
                fault=measurement.unequal_ranges,
                n_sets=8,
            )
            for kind, genes in {"BioCarta": partial(real_set, fewest=12), "tight": tight_module}.items()
        ),
        experiment(
            "A panel of two sets, not normalised",
            measurement.in_a_panel,
            200,
            {},
            genes=real_set,
            fault=measurement.not_normalised,
            n_sets=2,
        ),
        experiment("The lowest 7% missing in one group, tight", artefacts.gaps, 400, {}, lowest=True),
    ],
}
