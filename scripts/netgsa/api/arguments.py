"""What a caller passed, as the cleaning takes it, with advice for the usual mistakes."""

import inspect
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import fields
from functools import wraps
from numbers import Integral
from typing import Any, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from netgsa.cleaning.genes.names import key, overlap
from netgsa.errors import InputError, WrongTypeError, examples
from netgsa.io.expression.anndata_input import LayeredMatrix, of_anndata, of_frame, sheet_of_frame, text_of
from netgsa.io.gene_sets import GeneSets, read_gene_sets
from netgsa.io.sample_table import Sheet
from netgsa.runtime.checking import checked_part, nearest
from netgsa.runtime.wording import Journal
from netgsa.settings import MODULES, Request, Settings, as_texts, set_files
from netgsa.sources.catalogue import MSIGDB, collection_file

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
FilePath = str | os.PathLike[str]
GeneSetsLike = Mapping[str, Iterable[str]] | pd.DataFrame | FilePath | list[Any]


def refuse_unknown(function: str, given: Iterable[str], known: Collection[str]) -> None:
    """Raise a TypeError for an unknown keyword, with the nearest known one."""
    if unknown := sorted(set(given) - set(known)):
        raise TypeError(f"{function}() got an unexpected keyword argument {unknown[0]!r}. {nearest(unknown[0], known)}")


def suggesting(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Make a function answer a misspelt option with the nearest real one."""

    @wraps(function)
    def suggested(*arguments: Arguments.args, **options: Arguments.kwargs) -> Returned:
        refuse_unknown(function.__name__, options, inspect.signature(function).parameters)
        return function(*arguments, **options)

    return suggested


def wrong_type(name: str, value: object, remedy: str) -> WrongTypeError:
    """Make the error for an argument whose type cannot be used."""
    return WrongTypeError(f"{name} is of the type {type(value).__name__}. {remedy}")


def as_matrix(expression: Any) -> LayeredMatrix:
    """Wrap a DataFrame or an AnnData."""
    if isinstance(expression, pd.DataFrame):
        return of_frame(expression, "expression")
    if all(hasattr(expression, part) for part in ("obs", "var", "layers")):
        return of_anndata(expression, "expression")
    remedy = "Give an array its names first, with pandas.DataFrame(values, index=samples, columns=genes)."
    if isinstance(expression, str | os.PathLike):
        remedy = "Read a file first, with pandas.read_csv or anndata.read_h5ad."
    raise wrong_type(
        "expression",
        expression,
        f"Pass a DataFrame of samples × genes, an AnnData, or a GSE or GDS of GEOparse. {remedy}",
    )


def as_sheet(samples: Any, expression: Any) -> Sheet | None:
    """Convert the sample table. None stands for the AnnData's own."""
    if samples is None and not isinstance(expression, pd.DataFrame):
        return None
    if not isinstance(samples, pd.DataFrame | pd.Series):
        raise wrong_type(
            "samples", samples, "Pass a DataFrame that is indexed by sample and has the groups in a column."
        )
    return sheet_of_frame(pd.DataFrame(samples), "samples")


def _as_names(name: str, value: Any, are_several: bool) -> Any:
    """Convert an option that names columns of the sample table, or values in it."""
    wanted = "a list of names" if are_several else "one name"
    if isinstance(value, bool) and name != "groups" and (value or name == "column"):
        raise wrong_type(name, value, f"Pass {wanted}: it says which, not whether.")
    is_table = isinstance(value, pd.DataFrame | Mapping) or (name == "covariates" and isinstance(value, pd.Series))
    if is_table or (not are_several and isinstance(value, Iterable) and not isinstance(value, str)):
        raise wrong_type(name, value, f"Pass {wanted}, and keep the values themselves in the sample table.")
    if name == "groups" and isinstance(value, set | frozenset):
        raise wrong_type(name, value, "Pass a list: the order of the groups matters.")
    if value is False:
        return None
    return as_texts(value) if are_several else str(value)


def _as_switch(name: str, value: Any) -> bool:
    """Convert an option that is on or off. Any text would count as on, 'no' and 'age' too."""
    if isinstance(value, Integral | np.bool_) and value in (0, 1):
        return bool(value)
    remedy = "Pass True or False."
    if name == "trend" and isinstance(value, str):
        remedy += f" For a trend along {value!r}, pass column={value!r}, trend=True."
    elif name == "trend" and isinstance(value, Iterable):
        remedy += " For a trend over groups, pass them in their order as groups=[…], with trend=True."
    raise wrong_type(name, value, remedy)


def declared_options(arguments: Mapping[str, Any]) -> tuple[Request, Settings]:
    """Check a call's arguments against their declarations. None stands for an option's default."""
    kinds = {option.name: option.type for option in (*fields(Request), *fields(Settings))} | {"progress": bool}
    given = {name: arguments[name] for name in kinds if arguments[name] is not None}
    if not isinstance(given.get("subset", ""), Mapping | list | tuple | str):
        raise wrong_type("subset", given["subset"], "Map columns to values, as in subset={'er': 'positive'}.")
    for name, value in given.items():
        if kinds[name] is bool:
            given[name] = _as_switch(name, value)
        elif kinds[name] in (list[str], str | None):
            given[name] = _as_names(name, value, are_several=kinds[name] == list[str])
    return checked_part(Request, given), checked_part(Settings, given)


def as_paths(name: str, given: Any) -> list[str]:
    """Convert nothing, a path, or a list of paths."""
    if given is None or (isinstance(given, str | list | tuple) and not given):
        return []
    if not is_files(given):
        raise wrong_type(name, given, "Pass the path of a file, or several; or rename the genes before the call.")
    return list(map(os.fspath, _listed(given)))


def as_mapping(given: Any) -> dict[str, list[str]]:
    """Convert a mapping or a DataFrame of gene sets to sorted lists by name."""
    if isinstance(given, pd.DataFrame):
        if not {"source", "target"} <= set(given.columns):
            raise InputError(
                f"gene_sets has the columns {examples(given.columns, 10)}. Rename that of the sets to 'source', "
                "and that of the genes to 'target'."
            )
        incomplete = given[["source", "target"]].isna().any(axis=1)
        if incomplete.any():
            raise InputError(f"gene_sets lacks a source or a target in row {incomplete.idxmax()!r}. Remove such rows.")
        given = given[given["weight"] != 0] if "weight" in given else given
        given = pd.Series(text_of(given["target"])).groupby(pd.Series(text_of(given["source"]))).agg(list)
    if not hasattr(given, "items"):
        remedy = "Pass a mapping of names to genes, a file, or a DataFrame with the columns source and target."
        raise wrong_type("gene_sets", given, remedy)
    for name, genes in given.items():
        if isinstance(genes, str) or not isinstance(genes, Iterable):
            raise WrongTypeError(f"gene_sets maps {name!r} to one value. Map each name to a list of genes.")
    return {str(name): sorted({str(gene).strip() for gene in genes}) for name, genes in given.items()}


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) and given else [given]


def is_files(given: Any) -> bool:
    """Say whether this is a path or a list of paths."""
    return all(isinstance(path, str | os.PathLike) for path in _listed(given))


def reusable(gene_sets: Any) -> Any:
    """Read the mappings among these gene sets now, since a set's genes may be a generator."""
    return [entry if is_files(entry) else as_mapping(entry) for entry in _listed(gene_sets)]


def as_gene_sets(given: Any, journal: Journal, with_ids: bool = False) -> tuple[GeneSets, list[str]]:
    """Open gene sets of any form. Also return the files that they came from."""
    if not is_files(given):
        rest = [entry for entry in _listed(given) if not (isinstance(entry, str) and entry == MODULES)]
        with_modules = len(rest) < len(_listed(given))
        sets = as_mapping(rest[0] if len(rest) == 1 else given)
        return GeneSets("gene_sets", set[str]().union(*sets.values()), lambda is_gene: sets, with_modules), []
    paths = list(map(os.fspath, _listed(given)))
    if any(map(collection_file, paths)):
        from netgsa.sources.geo import fetch_collections

        paths = fetch_collections(paths, os.environ.get("NETGSA_MSIGDB_URL", MSIGDB), with_ids, journal)
    return read_gene_sets(paths, journal), set_files(paths)


def refuse_transposed(name: str, rows: Iterable[object], columns: Iterable[object], sets: GeneSets) -> None:
    """Refuse a matrix that has the sets' genes in its rows, and none in its columns."""
    wanted = {key(gene) for gene in sets.mentioned if not gene.isdecimal()}
    if not wanted or overlap(map(str, columns), wanted):
        return
    row_names = list(map(str, rows))
    if overlap(row_names, wanted) >= min(5, len(wanted)):
        raise InputError(
            f"{name} has the genes in its rows ({examples(row_names, 3)}), but samples × genes is needed. "
            "Transpose it, with .T."
        )
