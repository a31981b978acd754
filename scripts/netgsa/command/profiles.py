"""Finding the Snakemake profile that a name stands for, as Snakemake would from the user's own folder."""

from pathlib import Path

import yaml
from platformdirs import AppDirs

from netgsa.command.estimate import CLUSTER_JOBS
from netgsa.errors import InputError
from netgsa.runtime.installation import WORKFLOW_FOLDER


def _settings_files(place: Path) -> list[Path]:
    return [place] if place.is_file() else sorted([*place.glob("config*.yaml"), *place.glob("profile*.yaml")])


def find_profile(name: str) -> Path:
    """Look here, among the user's and the site's profiles, and last among netgsa's own."""
    folders = AppDirs("snakemake", "snakemake")
    places = [Path.cwd(), Path(folders.user_config_dir), Path(folders.site_config_dir), WORKFLOW_FOLDER]
    for place in places:
        if _settings_files(place / name):
            return (place / name).resolve()
    raise InputError(
        f"There is no profile {name!r} in {', '.join(map(str, places[:-1]))}. Name its folder, or use slurm."
    )


def jobs_of(profile: Path) -> int | None:
    """Return how many jobs the profile allows at a time, if it says."""
    for path in reversed(_settings_files(profile)):
        try:
            settings = yaml.safe_load(path.read_text(encoding="utf-8")) or {}
            jobs = settings.get("jobs", settings.get("cores"))
        except (yaml.YAMLError, AttributeError) as error:
            raise InputError(f"{path} is no profile of Snakemake ({error}). Mend it.") from None
        if jobs is not None:
            return int(jobs) if str(jobs).isdecimal() else CLUSTER_JOBS
    return None
