"""Collections of gene sets by name."""

from netgsa.runtime.journal import Journal
from netgsa.sources.catalogue import address, collection_file
from netgsa.sources.download import cached
from netgsa.sources.formats import CHECKS


def fetch_collection(name: str, base: str, journal: Journal) -> str:
    """Return the path of the named collection in the cache. Any other name comes back as it is."""
    if not (file := collection_file(name)):
        return name
    return str(cached(address(file, {"msigdb": base}), "msigdb", CHECKS["gmt"], "gene_sets", journal))
