# How often each stage runs, and in how many jobs.
CHUNKS = for_each_stage(config["chunks"])
SIMULATION_ROUNDS, MOST_SIMULATION_CHUNKS = 5, 100  # of chunks on each local core; and in all


def places():
    """Count the jobs that can run at once, and say whether they do so on a cluster."""
    limits = workflow.resource_settings
    return (limits.nodes, True) if limits.nodes else (limits.cores or 1, False)


def items(count):
    return [f"{number}-of-{count}" for number in range(1, count + 1)]


def rounds(stage, wildcards):
    """Count how often the stage runs for this study: 0 if it does not."""
    return COSTS[stage].rounds(SETTINGS, has_two_independent_groups(STUDIES[wildcards.study]))


def chunk_count(study, stage, folder):
    """Unless the configuration says, this waits until the study is read, and so its size known."""
    if stage in CHUNKS:
        return CHUNKS[stage]
    workload = Path(checkpoints.ingest.get(study=study).output.workload)
    begun = earlier_cut(folder, since=workload.stat().st_mtime)
    return begun or choose_chunks(Workload.read(workload).seconds(SETTINGS), *places())[stage]


def chunk_files(wildcards, stage, place, ending="h5"):
    folder = Path("work", wildcards.study, place)
    return [f"{folder}/{item}.{ending}" for item in items(chunk_count(wildcards.study, stage, folder))]


def chunks_of(stage, ending="h5"):
    """The files of a chunked stage, or none where it does not run."""
    return lambda wildcards: chunk_files(wildcards, stage, stage, ending) if rounds(stage, wildcards) else []


def retests(wildcards):
    """The files of the rounds before this one, or of all rounds."""
    done = int(wildcards.round) - 1 if "round" in wildcards.keys() else rounds("retest", wildcards)
    return [path for number in range(1, done + 1) for path in chunk_files(wildcards, "retest", f"retest/{number}")]


def simulation_chunks(name, runs):
    def files(wildcards):
        folder = Path("work/simulations", name)
        cores, on_cluster = places()
        fitting = min(
            cores * (1 if on_cluster else SIMULATION_ROUNDS), config["simulations"][runs], MOST_SIMULATION_CHUNKS
        )
        count = config["chunks"] if isinstance(config["chunks"], int) else earlier_cut(folder) or fitting
        return [f"{folder}/{item}.h5" for item in items(count)]

    return files
