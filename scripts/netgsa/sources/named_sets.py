"""Collections of gene sets by name."""

from netgsa.runtime.journal import Journal
from netgsa.sources.catalogue import Servers, address, by_entrez_id, collection_file
from netgsa.sources.download import AbsentError, cached
from netgsa.sources.formats import CHECKS


def fetch_collections(names: list[str], base: str, with_ids: bool, journal: Journal) -> list[str]:
    """Replace each collection's name by its file in the cache. `with_ids` adds its twin of Entrez ids."""

    def fetch(file: str) -> str:
        return str(cached(address(file, Servers(msigdb=base)), "msigdb", CHECKS["gmt"], "gene_sets", journal))

    paths = []
    for name in names:
        file = collection_file(name)
        paths.append(fetch(file) if file else name)
        if file and with_ids:
            try:
                paths.append(fetch(by_entrez_id(file)))
            except AbsentError:
                journal.notes.append(f"The server has no {by_entrez_id(file)}, so genes are matched by symbol alone.")
    return paths
