"""Every experiment, with its number of runs and its limits."""

from dataclasses import replace
from functools import partial

import numpy as np

from netgsa.design import Design
from validation import (
    designs,
    explanations,
    levels,
    power,
    replication,
    short_cuts,
    standing,
    whole_network,
)
from validation.catalogue_of_faults import FAULTY
from validation.experiments import (
    AT_MOST_NOMINAL,
    BOTH_KINDS,
    CONFOUNDED_DESIGNS,
    KINDS_OF_SET,
    NOMINAL,
    TESTS,
    Experiment,
    Limits,
    experiment,
)
from validation.nulls import (
    groups,
    in_strata,
    numeric_trend,
    ordered_groups,
    pairs,
    real_set,
    tight_module,
)

_FAMILIES: Limits = dict.fromkeys(["direct links", "correlations", "genes"], (0, 0.07))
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
_SEVEN: Limits = dict.fromkeys(["BioCarta", "tight"], (0, 0.07))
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
    **FAULTY,
    "undeclared-persons": [
        experiment(
            f"{persons} × {each} samples share {shared:.0%}, {crossing:.0%} cross the groups, named in {named_in}",
            designs.alike_samples,
            100,
            limits,
            persons=persons,
            each=each,
            shared=shared,
            crossing=crossing,
            named_in=named_in,
        )
        for persons, each, shared, crossing, named_in, limits in (
            (40, 4, 0.12, 0.0, "a column", BOTH_KINDS),
            (40, 4, 0.2, 0.0, "a column", BOTH_KINDS),
            (24, 10, 0.2, 0.0, "a column", BOTH_KINDS),
            (60, 2, 0.5, 0.2, "a column", BOTH_KINDS),
            (40, 4, 0.6, 0.2, "a column", BOTH_KINDS),
            (40, 4, 0.4, 0.6, "a column", BOTH_KINDS),
            (40, 4, 0.4, 0.0, "the names", BOTH_KINDS),
            (40, 4, 0.4, 0.2, "the names", BOTH_KINDS),
            (40, 4, 0.25, 0.2, "a column", {}),
            (40, 4, 0.4, 0.0, "nothing", {}),
            (8, 25, 0.3, 0.0, "a column", {}),
        )
    ],
    "persons": [
        experiment("Up to 5 and 2 samples each", designs.replicates, 100, BOTH_KINDS, most=(5, 2)),
        experiment("Up to 4 and 1, as counts", designs.replicates, 100, BOTH_KINDS, most=(4, 1), counts=True),
        experiment(
            "Up to 4 and 2, counts, no column",
            designs.replicates,
            100,
            BOTH_KINDS,
            most=(4, 2),
            counts=True,
            column=False,
        ),
        experiment("Metacells", designs.metacells, 60, BOTH_KINDS),
        *(
            experiment(
                f"40 persons, {share:.0%} complete",
                designs.null_of_pairs,
                150,
                _SEVEN | {"unrelated": (0, 0.07)},
                samples=designs.incomplete_pairs(40, share),
            )
            for share in (0.1, 0.5, 0.9)
        ),
        *(
            experiment(
                f"Power, {share:.0%} complete", designs.gain_of_incomplete_pairs, 40, {"gained": (0, 1)}, complete=share
            )
            for share in (0.3, 0.75)
        ),
    ],
    "interaction": [
        experiment("Both strata share a change", designs.interaction, 120, _SEVEN, sizes=(30,) * 4, changed=(0, 1)),
        experiment("The strata differ", designs.interaction, 120, _SEVEN, sizes=(30,) * 4, changed=(0, 2)),
        experiment(
            "A shared change, cells of 12 to 60",
            designs.interaction,
            120,
            _SEVEN,
            sizes=(12, 40, 60, 20),
            changed=(0, 1),
        ),
        experiment(
            "A shared change, one stratum noisier",
            designs.interaction,
            120,
            _SEVEN,
            sizes=(30,) * 4,
            changed=(0, 1),
            noisy_stratum=True,
        ),
        *(
            experiment(f"A shared change, counts, {name}", designs.interaction_in_counts, 120, _SEVEN, depths=depths)
            for name, depths in (("one stratum shallow", (12, 240, 12, 240)), ("x shallow in it", (12, 240, 60, 240)))
        ),
        *(
            experiment(f"Power, cells of {n}", designs.interaction, 30, {}, sizes=(n,) * 4, changed=(0,))
            for n in (15, 30, 60)
        ),
    ],
    "intervals": [
        *(
            experiment(name, designs.coverage, 200, _COVERED, design=design)
            for name, design in _INTERVAL_DESIGNS.items()
        ),
        experiment(
            "30 and 30, with age", designs.coverage, 200, _COVERED, design=Design.of_sizes(30, 30), covariate=True
        ),
    ],
    "network": [
        *(
            experiment(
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
            experiment(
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
        experiment(
            "Tight sets, 10 and 10",
            levels.real_null,
            TESTS,
            {"sets": (0, 0.065)},
            genes=tight_module,
            samples=groups(10, 10),
        ),
        *(
            experiment(f"Modules, {design}", whole_network.null_modules, 300, {"sets": (0, 0.065)}, **arguments)
            for design, arguments in _EVERY_DESIGN.items()
        ),
        experiment("A planted module", whole_network.planted_module, 100, {"learnt and found": (0.8, 1)}),
    ],
    "studies": [
        experiment(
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
    "designs": [
        *(
            experiment(
                f"{design}, {kind}",
                levels.real_null,
                TESTS,
                _FAMILIES | {"sets": (0.02, most)},
                genes=genes,
                samples=samples,
            )
            for designs, most in ((_TWO_GROUPS, 0.07), (_OTHER_DESIGNS, 0.075), (_HARD_PAIRS, 0.07))
            for design, samples in designs.items()
            for kind, genes in KINDS_OF_SET.items()
        ),
        *(
            experiment(
                f"{x} and {y}, all correlations {r}",
                levels.equal_correlations,
                TESTS,
                _FAMILIES | NOMINAL,
                n_x=x,
                n_y=y,
                correlation=r,
            )
            for x, y, r in ((12, 150, 0.85), (25, 250, 0.9))
        ),
        *(
            experiment(
                f"{design}, 100 unrelated genes",
                levels.unrelated_genes,
                TESTS,
                _FAMILIES | AT_MOST_NOMINAL,
                samples=samples,
                count=100,
            )
            for design, samples in {"10 and 100": groups(10, 100), **_HARD_PAIRS}.items()
        ),
    ],
    "covariates": [
        *(
            experiment(f"Batch effect, {design}", levels.batch_effect, TESTS, {"adjusted": (0, 0.065)}, samples=samples)
            for design, samples in {"40 and 40": groups(40, 40), **_OTHER_DESIGNS}.items()
        ),
        experiment(
            "Six covariates of noise, 40 and 40", levels.noise_covariates, TESTS, {"adjusted": (0, 0.065)}, count=6
        ),
        experiment("Samples renamed", levels.renamed_samples, 200, {"effect within 1e-6": (1, 1)}),
    ],
    "explanations": [
        *(
            experiment(
                f"A planted batch, {design}",
                explanations.planted_batch,
                24,
                dict.fromkeys(
                    (f"{by}, {kind} sets" for by in ("column", "factor") for kind in ("real", "tight")), (0.9, 1)
                ),
                samples=samples,
            )
            for design, samples in CONFOUNDED_DESIGNS.items()
        ),
        *(
            experiment(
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
            experiment(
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
            experiment(
                f"Shuffled labels, {design}, {kind}",
                replication.shuffled_labels,
                TESTS // replication.SETS,
                AT_MOST_NOMINAL,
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
            for kind, genes in KINDS_OF_SET.items()
        ),
        *(
            experiment(f"Halves of SCAN-B, {kind}", replication.between_halves, 60, {}, genes=genes)
            for kind, genes in KINDS_OF_SET.items()
        ),
        *(
            experiment(f"{size} a group, BioCarta", replication.power, 60, {}, genes=real_set, size=size)
            for size in (10, 20, 35, 50)
        ),
    ],
    "shared-samples": [
        experiment(
            f"{share:.0%} shared, with noise of {noise}, {design}",
            replication.shared_samples,
            100,
            {"sets": (0, 0.07)} if noise <= 1 else {},
            samples=samples,
            share=share,
            noise=noise,
        )
        for design, samples, share, noise in (
            ("50 and 50", groups(50, 50), 0.1, 0.0),
            ("50 and 50", groups(50, 50), 0.5, 0.0),
            ("50 and 50", groups(50, 50), 0.2, 0.5),
            ("50 and 50", groups(50, 50), 0.2, 1.0),
            ("50 and 50", groups(50, 50), 0.2, 1.5),
            ("30, 40 and 80", groups(30, 40, 80), 0.2, 0.5),
            ("40 pairs", pairs(40, 0.8), 0.2, 0.5),
            ("strata", in_strata(25, 50, 50, 25), 0.2, 0.5),
        )
    ],
    "background": [
        *(
            experiment(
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
        experiment("ER-positive against ER-negative", standing.random_sets, 10, {"random sets": (0, 0.07)}),
        experiment(
            "The same, with 5 planted sets",
            standing.planted,
            20,
            {"planted sets that stand out": (0.9, 1), "others among those that stand out": (0, 0.15)},
        ),
    ],
    "means": [
        *(
            experiment(design, levels.means, TESTS, NOMINAL, samples=samples)
            for design, samples in (
                _TWO_GROUPS | _OTHER_DESIGNS | {"numeric trend, 120": numeric_trend(120, 0)}
            ).items()
        ),
        *(
            experiment(
                f"20 and 100, the {which} rewired",
                levels.means,
                TESTS,
                NOMINAL,
                samples=groups(20, 100),
                rewired=group,
            )
            for group, which in enumerate(["smaller", "larger"])
        ),
    ],
    "power": [
        experiment(
            "One gene of 40 shuffled, 50 and 50",
            power.real_change,
            500,
            {"tested alone": (0.75, 1)},
            n=50,
            change="one gene",
        ),
        experiment(
            "The paper's simulation, half of the links shared",
            power.papers_simulation,
            300,
            {"true positive rate": (0.95, 1), "top pair really changed": (0.7, 1)},
            concordance=0.5,
            t_freedom=0,
        ),
        experiment(
            "The same, a quarter shared, t₂ outliers",
            power.papers_simulation,
            300,
            {"false discovery rate": (0, 0.08)},
            concordance=0.25,
            t_freedom=2,
        ),
        *(
            experiment(
                f"30 pairs, a factor of {strength}, {kind}",
                power.pairing,
                500,
                {"gain": (0.3, 1)} if strength == 0.7 else {},
                genes=genes,
                strength=strength,
            )
            for kind, genes in KINDS_OF_SET.items()
            for strength in (0.5, 0.7, 1.0)
        ),
    ],
    "samples": [
        experiment(f"{change}, {n} a group", power.real_change, 400, {}, n=n, change=change)
        for change in ("one gene", "two halves", "shared factor")
        for n in (15, 30, 60, 120)
    ],
    "short-cuts": [
        *(
            experiment(
                f"BIC path, Hallmark, {rows} rows",
                short_cuts.bic_path,
                runs,
                {"same penalty": (0.97, 1)},
                genes=_HALLMARK,
                rows=rows,
            )
            for rows, runs in ((50, 100), (150, 50))  # the full path takes up to minutes where genes near rows
        ),
        experiment(
            "BIC path, tight modules of 40, 50 rows",
            short_cuts.bic_path,
            200,
            {},
            genes=partial(tight_module, size=40),
            rows=50,
        ),
        *(
            experiment(f"BIC path, BioCarta, {rows} rows", short_cuts.bic_path, 300, {}, genes=real_set, rows=rows)
            for rows in (45, 20, 10)
        ),
        experiment("Null weights, Hallmark", short_cuts.null_weights, 40, {}, genes=_HALLMARK),
        experiment(
            "Null weights, tight modules of 40", short_cuts.null_weights, 100, {}, genes=partial(tight_module, size=40)
        ),
        experiment("DiffNet's stops, Reactome", short_cuts.early_stops, 150, {}, genes=_REACTOME),
        experiment("Back-tests, BioCarta without the normality filter", short_cuts.backtests, 10, {}),
        experiment("Back-tests, 20 BioCarta sets with heavy tails", short_cuts.backtests, 40, {}, heavy_tails=True),
        experiment("Permutation test, Reactome", short_cuts.permutation_test, 300, {}, genes=_REACTOME),
    ],
    "diffnet": [experiment(f"{x} and {y}", levels.diffnet, TESTS, {}, n_x=x, n_y=y) for x, y in ((90, 90), (15, 15))],
}
