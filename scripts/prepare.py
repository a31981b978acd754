"""Make the values that the tests take."""

from netgsa.io.store import load, save
from netgsa.methods.diffnet.classic import classic
from netgsa.methods.diffnet.preparation import scale
from netgsa.methods.permutation.scores import base_scores
from netgsa.runtime.job import current_job
from netgsa.study import Study

with current_job() as job:
    study = load(job.input.study, Study)
    save(job.output.scores, base_scores(study, job.settings.seed))
    save(job.output.prepared, scaled := scale(study, job.settings))
    save(job.output.classic, classic(study, scaled))
