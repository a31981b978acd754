"""Every experiment, with its number of runs and its limits."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from netgsa.design import Design
from validation import (
    artefacts,
    confounding,
    designs,
    explanations,
    levels,
    measurement,
    power,
    replication,
    short_cuts,
    standing,
    whole_network,
)
from validation.nulls import (
    Figures,
    Generator,
    Genes,
    Samples,
    groups,
    in_strata,
    numeric_trend,
    ordered_groups,
    pairs,
    real_set,
    tight_module,
)

Limits = dict[str, tuple[float, float]]


class Experiment(NamedTuple):
    """A function that is run many times, and the range in which each figure's mean must lie."""

    title: str
    run: Callable[[Generator], Figures]
    runs: int
    limits: Limits


def _of(title: str, function: Callable[..., Figures], runs: int, limits: Limits, **arguments: object) -> Experiment:
    return Experiment(title, partial(function, **arguments), runs, limits)


TESTS = 2000
_SETS: dict[str, Genes] = {"BioCarta": real_set, "tight": tight_module}
_FAMILIES: Limits = dict.fromkeys(["direct links", "correlations", "genes"], (0, 0.07))
_NOMINAL: Limits = {"sets": (0.02, 0.07)}
_TWO_GROUPS = {f"{x} and {y}": groups(x, y) for x, y in ((90, 90), (15, 15), (10, 200), (30, 270))}
_OTHER_DESIGNS = {
    "12, 28 and 100": groups(12, 28, 100),
    "trend over 20, 60 and 40": ordered_groups(20, 60, 40),
    "numeric trend, 120": numeric_trend(120),
    "30 pairs": pairs(30, 0.8),
}
_HARD_PAIRS = {
    "10 pairs": pairs(10, 0.8),
    "10 pairs that share 30%": pairs(10, 0.3),
    "22 pairs that share 95%": pairs(22, 0.95),
}
_HALLMARK, _REACTOME = partial(real_set, name="Hallmark"), partial(real_set, name="Reactome", fewest=20, most=60)

_CONFOUNDED_DESIGNS = {
    "60 and 60": groups(60, 60),
    "20 and 100": groups(20, 100),
    "30 pairs": pairs(30, 0.8),
    "20, 40 and 60": groups(20, 40, 60),
    "trend over 3 × 40": ordered_groups(40, 40, 40),
}
_COHORTS = {
    "60 + 20 and 20 + 60": (groups(60, 20), groups(20, 60)),
    "12 + 40 and 120 + 40": (groups(12, 120), groups(40, 40)),
    "30 + 20 pairs": (pairs(30, 0.8), pairs(20, 0.8)),
    "three groups": (groups(60, 30, 15), groups(15, 30, 60)),
    "trend": (ordered_groups(60, 30, 15), ordered_groups(15, 30, 60)),
}
_AT_MOST_NOMINAL: Limits = {"sets": (0, 0.07)}
_RUNS = TESTS // confounding.SETS + 5  # a set can lose too many genes to be tested


def _confounded(kind: str, genes: Genes) -> Iterator[Experiment]:
    """List the nulls of one kind of set. The first design of a fault also shows it without its remedy."""

    def null(title: str, function: Callable[..., Figures], runs: int = _RUNS, **arguments: object) -> Experiment:
        return _of(f"{title}, {kind}", function, runs, _AT_MOST_NOMINAL, genes=genes, **arguments)

    even = groups(60, 60)
    for design, samples in _CONFOUNDED_DESIGNS.items():
        yield null(f"A wild sample and age, {design}", confounding.wild_sample, samples=samples)
    yield null("A wild sample in a batch of 3, 60 and 60", confounding.wild_sample, samples=even, small_batch=True)
    for number, (design, samples) in enumerate(_CONFOUNDED_DESIGNS.items()):
        runs = 2 * _RUNS  # many do here
        yield null(
            f"Counts 8 times lower, {design}", confounding.dimmed_counts, runs, samples=samples, compare=not number
        )
    for design, samples in _CONFOUNDED_DESIGNS.items():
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


_AGE_AND_BATCH = whole_network.with_covariates
_EVERY_DESIGN: dict[str, dict[str, object]] = {
    "15 and 15": {"samples": groups(15, 15)},
    "12 and 100": {"samples": groups(12, 100)},
    "15, 25 and 40": {"samples": groups(15, 25, 40)},
    "trend over 20, 30 and 20": {"samples": ordered_groups(20, 30, 20)},
    "20 pairs": {"samples": pairs(20, 0.8)},
    "strata of 12 + 30 and 30 + 12": {"samples": in_strata(12, 30, 30, 12)},
    "20 and 40, age and batch": {"samples": _AGE_AND_BATCH(groups(20, 40))},
    "20 and 30, counts": {"samples": groups(20, 30), "counts": True},
}
_WHOLE_STUDIES = {"15 and 15": groups(15, 15), "12 and 60": groups(12, 60), "20 pairs": pairs(20, 0.8)}
_NOISY_DESIGNS = {
    "20 and 100": groups(20, 100),
    "20 pairs": pairs(20, 0.8),
    "20, 30 and 50": groups(20, 30, 50),
    "strata of 20 + 20 and 40 + 20": in_strata(20, 20, 40, 20),
}


def _noisy_samples(kind: str, genes: Genes) -> Iterator[Experiment]:
    def null(title: str, samples: Samples, fault: whole_network.Fault, limits: Limits) -> Experiment:
        runs = 3 * TESTS // whole_network.SETS
        return _of(
            f"{title}, {kind}", whole_network.noisy_null, runs, limits, genes=genes, samples=samples, fault=fault
        )

    limits: Limits = {"sets": (0, 0.075)}
    for design, samples in _NOISY_DESIGNS.items():
        yield null(f"3 with noise of 2 spreads, {design}", samples, whole_network.extra_noise(3, 2), limits)
        yield null(f"4 scaled as under t2, {design}", samples, whole_network.heavy_tails, limits)
        yield null(
            f"1 noisy, age and batch, {design}", _AGE_AND_BATCH(samples), whole_network.extra_noise(1, 2), limits
        )
    yield null("3 with noise of 1 spread, 20 and 100", groups(20, 100), whole_network.extra_noise(3, 1), {})
    yield _of(f"Power, {kind}", whole_network.cost_of_setting_aside, 200, {"lost": (-1, 0.02)}, genes=genes)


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
_BOTH_KINDS: Limits = {"BioCarta": (0, 0.075), "tight": (0, 0.075), "tested": (0.95, 1)}
_SEVEN: Limits = dict.fromkeys(["BioCarta", "tight"], (0, 0.07))
_FAULTY_DESIGNS: dict[str, dict[str, object]] = {
    "20, 40 and 60": {"samples": groups(20, 40, 60)},
    "trend over 3 × 40": {"samples": ordered_groups(40, 40, 40)},
    "40 pairs": {"samples": pairs(40, 0.8)},
    "strata of 20 + 40 and 40 + 20": {"samples": in_strata(20, 40, 40, 20)},
    "60 and 60, age and batch": {"samples": groups(60, 60), "covariates": True},
}
_MORE_FAULTS = {
    "noisier and filled": [measurement.noisier, measurement.fifth_of_the_minimum],
    "not normalised and on a floor": [measurement.not_normalised, measurement.floor],
    "noisier, with three noisy samples": [measurement.noisier, measurement.three_noisy],
    "on a ceiling": [measurement.ceiling],
    "stretched": [measurement.stretched],
    "each gene on its own scale": [measurement.own_scales],
    "a little noisier": [measurement.a_little_noisier],
}
_IN_STRATA = replace(
    Design.of_sizes(50, 50), strata="site", stratum_names=["a", "b"], stratum_labels=np.tile(np.repeat([0, 1], 25), 2)
)
_INTERVAL_DESIGNS = {
    "15 and 15": Design.of_sizes(15, 15),
    "20 and 120": Design.of_sizes(20, 120),
    "120 and 120": Design.of_sizes(120, 120),
    "20, 40 and 60": Design.of_sizes(20, 40, 60),
    "trend over 3 × 40": replace(Design.of_sizes(40, 40, 40), steps=np.arange(3.0)),
    "30 pairs": replace(Design.of_sizes(30, 30), pair="person"),
    "30 and 30, half paired": replace(Design.of_sizes(30, 30), pair="person", persons=np.r_[0:30, 15:45]),
    "strata of 25": _IN_STRATA,
    "interaction, cells of 25": _IN_STRATA.crossed(),
}
_COVERED: Limits = dict.fromkeys(["sets", "network", "pairs"], (0.92, 1))

SECTIONS: dict[str, list[Experiment]] = {
    "kinds": [
        *(_of(name, measurement.shared_kind, 150, _BOTH_KINDS, name=name) for name in _KINDS),
        *(
            _of(
                name, measurement.shared_change, 1, {"BioCarta": (0.9 * known, 1), "tight": (0.9 * tight, 1)}, name=name
            )
            for name, (known, tight) in _FOUND_BY_RELEASE_4.items()
        ),
    ],
    "faults": [
        *(
            _of(f"{fault.__name__}, {design}", measurement.with_faults, 80, _BOTH_KINDS, faults=[fault], **arguments)
            for design, arguments in _FAULTY_DESIGNS.items()
            for fault in (measurement.fifth_of_the_minimum, measurement.noisier, measurement.three_noisy)
        ),
        *(
            _of(f"{name}, 30 and 90", measurement.with_faults, 80, _BOTH_KINDS, faults=faults, samples=groups(30, 90))
            for name, faults in _MORE_FAULTS.items()
        ),
    ],
    "panels": [
        _of(f"{fault.__name__}, {kind}", measurement.in_a_panel, 400, {"sets": (0, 0.075)}, genes=genes, fault=fault)
        for kind, genes in {"BioCarta": partial(real_set, fewest=12), "tight": tight_module}.items()
        for fault in (measurement.own_scales, measurement.not_normalised, measurement.noisier)
    ],
    "persons": [
        _of("Up to 5 and 2 samples each", designs.replicates, 100, _BOTH_KINDS, most=(5, 2)),
        _of("Up to 4 and 1, as counts", designs.replicates, 100, _BOTH_KINDS, most=(4, 1), counts=True),
        _of(
            "Up to 4 and 2, counts, no column",
            designs.replicates,
            100,
            _BOTH_KINDS,
            most=(4, 2),
            counts=True,
            column=False,
        ),
        _of("Metacells", designs.metacells, 60, _BOTH_KINDS),
        *(
            _of(
                f"40 persons, {share:.0%} complete",
                designs.null_of_pairs,
                150,
                _SEVEN | {"unrelated": (0, 0.07)},
                samples=designs.incomplete_pairs(40, share),
            )
            for share in (0.1, 0.5, 0.9)
        ),
        *(
            _of(
                f"Power, {share:.0%} complete", designs.gain_of_incomplete_pairs, 40, {"gained": (0, 1)}, complete=share
            )
            for share in (0.3, 0.75)
        ),
    ],
    "interaction": [
        _of("Both strata share a change", designs.interaction, 120, _SEVEN, sizes=(30,) * 4, changed=(0, 1)),
        _of("The strata differ", designs.interaction, 120, _SEVEN, sizes=(30,) * 4, changed=(0, 2)),
        _of(
            "A shared change, cells of 12 to 60",
            designs.interaction,
            120,
            _SEVEN,
            sizes=(12, 40, 60, 20),
            changed=(0, 1),
        ),
        _of(
            "A shared change, one stratum noisier",
            designs.interaction,
            120,
            _SEVEN,
            sizes=(30,) * 4,
            changed=(0, 1),
            noisy_stratum=True,
        ),
        *(
            _of(f"A shared change, counts, {name}", designs.interaction_in_counts, 120, _SEVEN, depths=depths)
            for name, depths in (("one stratum shallow", (12, 240, 12, 240)), ("x shallow in it", (12, 240, 60, 240)))
        ),
        *(_of(f"Power, cells of {n}", designs.interaction, 30, {}, sizes=(n,) * 4, changed=(0,)) for n in (15, 30, 60)),
    ],
    "intervals": [
        *(_of(name, designs.coverage, 200, _COVERED, design=design) for name, design in _INTERVAL_DESIGNS.items()),
        _of("30 and 30, with age", designs.coverage, 200, _COVERED, design=Design.of_sizes(30, 30), covariate=True),
    ],
    "network": [
        *(
            _of(
                f"{design}, {kind}",
                whole_network.null_network,
                3000,
                dict.fromkeys(["network", "any gene"], (0, 0.07)),
                genes=genes,
                **arguments,
            )
            for design, arguments in _EVERY_DESIGN.items()
            for kind, genes in (("real", whole_network.real_genes), ("unrelated", whole_network.unrelated_genes))
        ),
        *(
            _of(
                f"Replication, shuffled, {design}",
                whole_network.shuffled_network,
                1000,
                {"network": (0, 0.07)},
                samples=samples,
            )
            for design, samples in _WHOLE_STUDIES.items()
        ),
    ],
    "modules": [
        _of(
            "Tight sets, 10 and 10",
            levels.real_null,
            TESTS,
            {"sets": (0, 0.065)},
            genes=tight_module,
            samples=groups(10, 10),
        ),
        *(
            _of(f"Modules, {design}", whole_network.null_modules, 300, {"sets": (0, 0.065)}, **arguments)
            for design, arguments in _EVERY_DESIGN.items()
        ),
        _of("A planted module", whole_network.planted_module, 100, {"learnt and found": (0.8, 1)}),
    ],
    "studies": [
        _of(
            f"{kind}, {design}",
            whole_network.null_study,
            200,
            {"any set": (0, 0.08)},
            samples=samples,
            modules=kind == "Modules",
        )
        for kind in ("Modules", "BioCarta")
        for design, samples in _WHOLE_STUDIES.items()
    ],
    "noisy": [experiment for kind, genes in _SETS.items() for experiment in _noisy_samples(kind, genes)],
    "designs": [
        *(
            _of(
                f"{design}, {kind}",
                levels.real_null,
                TESTS,
                _FAMILIES | {"sets": (0.02, most)},
                genes=genes,
                samples=samples,
            )
            for designs, most in ((_TWO_GROUPS, 0.07), (_OTHER_DESIGNS, 0.075), (_HARD_PAIRS, 0.07))
            for design, samples in designs.items()
            for kind, genes in _SETS.items()
        ),
        *(
            _of(
                f"{x} and {y}, all correlations {r}",
                levels.equal_correlations,
                TESTS,
                _FAMILIES | _NOMINAL,
                n_x=x,
                n_y=y,
                correlation=r,
            )
            for x, y, r in ((12, 150, 0.85), (25, 250, 0.9))
        ),
        *(
            _of(
                f"{design}, 100 unrelated genes",
                levels.unrelated_genes,
                TESTS,
                _FAMILIES | _AT_MOST_NOMINAL,
                samples=samples,
                count=100,
            )
            for design, samples in {"10 and 100": groups(10, 100), **_HARD_PAIRS}.items()
        ),
    ],
    "covariates": [
        *(
            _of(f"Batch effect, {design}", levels.batch_effect, TESTS, {"adjusted": (0, 0.065)}, samples=samples)
            for design, samples in {"40 and 40": groups(40, 40), **_OTHER_DESIGNS}.items()
        ),
        _of("Six covariates of noise, 40 and 40", levels.noise_covariates, TESTS, {"adjusted": (0, 0.065)}, count=6),
        _of("Samples renamed", levels.renamed_samples, 200, {"effect within 1e-6": (1, 1)}),
    ],
    "artefacts": [
        _of("Depth varies four times as much in one group", artefacts.counts, 420, _NOMINAL, fault="varying depth"),
        _of(
            "The same, with fractional counts", artefacts.counts, 420, _NOMINAL, fault="varying depth", fractional=True
        ),
        _of("5 million reads against half a million", artefacts.counts, 420, _NOMINAL, fault="shallow"),
        _of("One gene takes up to 75% of one group's reads", artefacts.counts, 420, _NOMINAL, fault="dominant gene"),
        _of("7% of gaps in one group, tight", artefacts.gaps, 400, _NOMINAL),
        _of("Pseudobulk, 80 cells a donor", artefacts.cells, 200, _NOMINAL, cells_in_first=80),
        _of("Pseudobulk, 20 against 80 cells a donor", artefacts.cells, 200, _NOMINAL, cells_in_first=20),
    ],
    "confounding": [experiment for kind, genes in _SETS.items() for experiment in _confounded(kind, genes)],
    "levelling": [
        *(
            _of(f"Counts {fold} times lower, {kind}", confounding.cost_of_thinning, _RUNS, {}, genes=genes, fold=fold)
            for fold in (1, 4)
            for kind, genes in _SETS.items()
        ),
        *(
            _of(f"30% and 5% on a floor, {kind}", confounding.cost_of_floors, _RUNS, {}, genes=genes)
            for kind, genes in _SETS.items()
        ),
    ],
    "explanations": [
        *(
            _of(
                f"A planted batch, {design}",
                explanations.planted_batch,
                24,
                dict.fromkeys(
                    (f"{by}, {kind} sets" for by in ("column", "factor") for kind in ("real", "tight")), (0.9, 1)
                ),
                samples=samples,
            )
            for design, samples in _CONFOUNDED_DESIGNS.items()
        ),
        *(
            _of(
                f"Truly rewired, {kind}",
                explanations.truly_rewired,
                220,
                {"all three shares under a half": (0.9, 1)},
                genes=genes,
                tight=kind == "tight",
            )
            for kind, genes in {"BioCarta": partial(real_set, most=20), "tight": tight_module}.items()
        ),
        *(
            _of(
                f"Random groups of {x} and {y}, {name}",
                explanations.random_groups,
                TESTS,
                {"studies with a warning": (0, 0.05)},
                name=name,
                sizes=(x, y),
            )
            for name, x, y in (("cptac_breast", 60, 60), ("scanb", 30, 200))
        ),
    ],
    "replication": [
        *(
            _of(
                f"Shuffled labels, {design}, {kind}",
                replication.shuffled_labels,
                TESTS // replication.SETS,
                _AT_MOST_NOMINAL,
                genes=genes,
                samples=samples,
            )
            for design, samples in {
                "10 and 10": groups(10, 10),
                "10 and 200": groups(10, 200),
                **_OTHER_DESIGNS,
                "10 pairs": pairs(10, 0.8),
                "strata": in_strata(10, 40, 40, 10),
            }.items()
            for kind, genes in _SETS.items()
        ),
        *(
            _of(f"Halves of SCAN-B, {kind}", replication.between_halves, 60, {}, genes=genes)
            for kind, genes in _SETS.items()
        ),
        *(
            _of(f"{size} a group, BioCarta", replication.power, 60, {}, genes=real_set, size=size)
            for size in (10, 20, 35, 50)
        ),
    ],
    "limits": [
        *(
            _of(
                f"Outliers in a small group only, {kind}",
                confounding.outliers_in_a_small_group,
                TESTS // 2,
                {},
                genes=genes,
            )
            for kind, genes in _SETS.items()
        ),
        *(
            _of(
                f"A sample moved by 3 spreads, and age, 20 and 100, {kind}",
                confounding.wild_sample,
                _RUNS,
                {},
                genes=genes,
                samples=groups(20, 100),
                spreads=3,
            )
            for kind, genes in _SETS.items()
        ),
        *(
            _of(f"{n} and {n}, {kind}", levels.real_null, TESTS, {}, genes=genes, samples=groups(n, n))
            for n in (10, 12)
            for kind, genes in _SETS.items()
        ),
        *(
            _of(
                f"Filled {fault.__name__.replace('_', ' ')}, 30 and 90",
                measurement.with_faults,
                160,
                {},
                faults=[fault],
                samples=groups(30, 90),
            )
            for fault in (measurement.from_similar_samples, measurement.from_similar_genes)
        ),
        _of(
            "A panel, a little noisier, tight",
            measurement.in_a_panel,
            200,
            {},
            genes=tight_module,
            fault=measurement.a_little_noisier,
        ),
        _of(
            "A panel of two sets, not normalised",
            measurement.in_a_panel,
            200,
            {},
            genes=real_set,
            fault=measurement.not_normalised,
            n_sets=2,
        ),
        _of("The lowest 7% missing in one group, tight", artefacts.gaps, 400, {}, lowest=True),
    ],
    "background": [
        *(
            _of(
                design,
                standing.between_random_groups,
                50,
                dict.fromkeys(["BioCarta sets", "tight modules"], (0, 0.07)),
                samples=samples,
            )
            for design, samples in {
                "90 and 90": groups(90, 90),
                "30 and 270": groups(30, 270),
                **_OTHER_DESIGNS,
            }.items()
        ),
        _of("ER-positive against ER-negative", standing.random_sets, 10, {"random sets": (0, 0.07)}),
        _of(
            "The same, with 5 planted sets",
            standing.planted,
            20,
            {"planted sets that stand out": (0.9, 1), "others among those that stand out": (0, 0.15)},
        ),
    ],
    "means": [
        *(
            _of(design, levels.means, TESTS, _NOMINAL, samples=samples)
            for design, samples in (
                _TWO_GROUPS | _OTHER_DESIGNS | {"numeric trend, 120": numeric_trend(120, 0)}
            ).items()
        ),
        *(
            _of(
                f"20 and 100, the {which} rewired",
                levels.means,
                TESTS,
                _NOMINAL,
                samples=groups(20, 100),
                rewired=group,
            )
            for group, which in enumerate(["smaller", "larger"])
        ),
    ],
    "power": [
        _of(
            "One gene of 40 shuffled, 50 and 50",
            power.real_change,
            500,
            {"tested alone": (0.75, 1)},
            n=50,
            change="one gene",
        ),
        _of(
            "The paper's simulation, half of the links shared",
            power.papers_simulation,
            300,
            {"true positive rate": (0.95, 1), "top pair really changed": (0.7, 1)},
            concordance=0.5,
            t_freedom=0,
        ),
        _of(
            "The same, a quarter shared, t₂ outliers",
            power.papers_simulation,
            300,
            {"false discovery rate": (0, 0.08)},
            concordance=0.25,
            t_freedom=2,
        ),
        *(
            _of(
                f"30 pairs, a factor of {strength}, {kind}",
                power.pairing,
                500,
                {"gain": (0.3, 1)} if strength == 0.7 else {},
                genes=genes,
                strength=strength,
            )
            for kind, genes in _SETS.items()
            for strength in (0.5, 0.7, 1.0)
        ),
    ],
    "samples": [
        _of(f"{change}, {n} a group", power.real_change, 400, {}, n=n, change=change)
        for change in ("one gene", "two halves", "shared factor")
        for n in (15, 30, 60, 120)
    ],
    "short-cuts": [
        *(
            _of(
                f"BIC path, Hallmark, {rows} rows",
                short_cuts.bic_path,
                runs,
                {"same penalty": (0.97, 1)},
                genes=_HALLMARK,
                rows=rows,
            )
            for rows, runs in ((50, 100), (150, 50))  # the full path takes up to minutes where genes near rows
        ),
        _of(
            "BIC path, tight modules of 40, 50 rows",
            short_cuts.bic_path,
            200,
            {},
            genes=partial(tight_module, size=40),
            rows=50,
        ),
        *(
            _of(f"BIC path, BioCarta, {rows} rows", short_cuts.bic_path, 300, {}, genes=real_set, rows=rows)
            for rows in (45, 20, 10)
        ),
        _of("Null weights, Hallmark", short_cuts.null_weights, 40, {}, genes=_HALLMARK),
        _of(
            "Null weights, tight modules of 40", short_cuts.null_weights, 100, {}, genes=partial(tight_module, size=40)
        ),
        _of("DiffNet's stops, Reactome", short_cuts.early_stops, 150, {}, genes=_REACTOME),
        _of("Back-tests, BioCarta without the normality filter", short_cuts.backtests, 10, {}),
        _of("Back-tests, 20 BioCarta sets with heavy tails", short_cuts.backtests, 40, {}, heavy_tails=True),
        _of("Permutation test, Reactome", short_cuts.permutation_test, 300, {}, genes=_REACTOME),
    ],
    "diffnet": [_of(f"{x} and {y}", levels.diffnet, TESTS, {}, n_x=x, n_y=y) for x, y in ((90, 90), (15, 15))],
}
