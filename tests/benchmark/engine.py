"""The estimators against the plain transcription, and one worker against two. Each section yields its lines."""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from unittest import mock

import numpy as np
import scipy.fft
from scipy.stats import binomtest
from threadpoolctl import threadpool_limits

import frugal
from frugal.estimators.estimates import Settings
from frugal.estimators.registry import METHODS
from frugal.estimators.search.cfo_scan import Scan
from frugal.estimators.search.dictionary import Dictionary, dictionary_of
from frugal.model.channel import draw_trials
from frugal.model.site import site_of
from frugal.studies.running.trial_chunks import Task, run_tasks

from ..scenes import PAPER, errors_of, rms
from ..transcription import Transcription

POWERS = range(0, 41, 4)
SWEEP = "power_dbm=0:40:4"


def cpu_seconds(work, *arguments, **more):
    start = time.process_time()
    work(*arguments, **more)
    return time.process_time() - start


def plain_ms(method, trials):
    plain = Transcription(PAPER, frugal.profiles(PAPER))

    def sweep():
        for power in POWERS:
            for trial in range(trials):
                plain.run(
                    method,
                    draw_trials(site_of(PAPER.replace(power_dbm=power, los=method == "los")), trial, 1).samples()[0],
                )

    return 1e3 * cpu_seconds(sweep) / (trials * len(POWERS))


def fast_ms(method):
    """CPU time a trial through ``frugal.run``, and the flops and seconds of the search's matrix products."""
    best, search = Dictionary.best, [0, 0]

    def counted(self, series, coarse=False):
        start = time.process_time()
        found = best(self, series, coarse=coarse)
        search[0] += 8 * series.size * (self.coarse if coarse else len(self.atoms))
        search[1] += time.process_time() - start
        return found

    with mock.patch.object(Dictionary, "best", counted):
        seconds = cpu_seconds(frugal.run, PAPER, SWEEP, [method], 200, workers=1, cache=False)
    return 1e3 * seconds / (200 * len(POWERS)), search[0] / seconds, search[0] / (search[1] or 1)


def _scan_line():
    """The scan with its products and maxima, against bare transforms of as many bins that stay in the cache."""
    trials = draw_trials(site_of(PAPER.replace(power_dbm=0, los=False)), 0, 20)
    scan, rows = Scan(trials.receiver, trials.samples(), fine=False), np.arange(20)
    spectra = 20 * sum(dictionary_of(aperture).coarse for aperture in trials.receiver.apertures)
    tile = np.ones((128, scan.size), np.complex64)
    jobs = (
        lambda: [scan.add(*stage, rows) for stage in scan.stages],
        lambda: [scipy.fft.fft(tile).size for _ in range(spectra // len(tile))],
    )
    ours, bare = 1e9 * np.min([[cpu_seconds(job) for job in jobs] for _ in range(5)], axis=0) / (spectra * scan.size)
    return f"the CFO scan: {ours:.2f} ns a bin, {ours / bare:.2f} times SciPy's FFT alone"


def speed():
    with threadpool_limits(1):
        matrix = np.ones((1024, 1024), np.complex64)
        peak = 8 * 1024**3 / min(cpu_seconds(np.matmul, matrix, matrix.T.copy()) for _ in range(8))
        yield f"complex64 matrix product on one core: {peak / 1e9:.0f} GFLOP/s"
        frugal.run(PAPER, "power_dbm=40", ["los"], 1, cache=False)
        fast = {}
        for method, trials in (("los", 10), ("nlos-lc", 10), ("nlos-ml", 2)):
            plain, (fast[method], overall, inside) = plain_ms(method, trials), fast_ms(method)
            yield (
                f"{method}: plain {plain:.0f} ms, ours {fast[method]:.2f} ms a trial, "
                f"{plain / fast[method]:.0f} times faster. Search products: {inside / peak:.0%} of the machine's "
                f"rate while they run, {overall / peak:.0%} overall"
            )
        yield _scan_line()
        for method in ("joint@los", "joint@nlos", "joint-doppler@los", "two-stage@los", "robust@los", "robust@nlos"):
            ours = fast_ms(method)[0]
            yield f"{method}: {ours:.2f} ms a trial, {ours / fast['nlos-ml']:.2f} times nlos-ml"
        for method, power in (("los", 20), ("nlos-ml", 20), ("nlos-ml", 0)):
            task = Task(PAPER.replace(power_dbm=power, los=method == "los"), METHODS[method], Settings(), 2)
            start, size = time.process_time(), run_tasks([task])[0].nbytes
            yield f"a chunk of {method} at {power} dBm: {time.process_time() - start:.2f} s, {size / 1e3:.0f} kB"


def profiles():
    """The cost of locating under a lab's own random profiles, over that under the seed's."""
    moving = PAPER.replace(power_dbm=28, ue={"velocity_m_s": [-13, 18, 0]})
    cases = [(PAPER, "los"), (PAPER.replace(los=False), "nlos-ml"), (PAPER, "glrt-ml"), (PAPER, "joint")]
    for number, (scene, method) in enumerate([*cases, (PAPER, "robust"), (moving, "joint-doppler")], 1):
        drawn = scene.replace(seed=number)
        recording, peb_m = frugal.simulate(drawn, 300), frugal.bound(drawn).peb_m
        fixes = frugal.locate(scene, recording, method)
        rounds = [
            [cpu_seconds(frugal.locate, *job, method) for job in ((scene, recording), (drawn, recording.y))]
            for _ in range(3)
        ]
        own, seeded = np.min(rounds, axis=0)
        yield f"{method}: {own / seeded:.2f} times the seed's cost, {rms(errors_of(fixes, scene)) / peb_m:.2f} PEB"


def _wall_seconds(methods, trials, workers):
    start = time.perf_counter()
    frugal.run(PAPER, SWEEP, methods, trials, workers=workers, cache=False)
    return time.perf_counter() - start


def workers():
    """Two processes that each do the whole job at once show what the machine's second core can give at best."""
    jobs = [(["los", "nlos-ml", "nlos-lc"], 100), (["nlos-ml"], 200), (["los"], 500), (["los"], 5000)]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        list(pool.map(_wall_seconds, [["los"]] * 2, [1] * 2, [1] * 2))
        _wall_seconds(["los"], 1, 1)
        for job in jobs:
            rounds = []
            for _ in range(3):
                one, two = _wall_seconds(*job, 1), _wall_seconds(*job, 2)
                apart = np.mean(list(pool.map(_wall_seconds, *zip((*job, 1), (*job, 1), strict=True))))
                rounds.append((one, one / two, 2 * one / apart))
            one, gain, best = np.median(rounds, axis=0)
            spread = "{:.2f} to {:.2f}".format(*np.quantile([gain for _, gain, _ in rounds], [0, 1]))
            yield (
                f"{', '.join(job[0])} at 11 x {job[1]}: {one:.1f} s on one worker, and two are {gain:.2f} times "
                f"as fast (median of 3, {spread}). Two separate programs: {best:.2f} times"
            )


def _outlier_line(method, power, trials):
    threadpool_limits(1)
    scene = PAPER.replace(power_dbm=power, los=method == "los")
    recording, limit = frugal.simulate(scene, trials), 5 * frugal.bound(scene).peb_m
    transcription = Transcription(scene, recording.phases)
    positions = (
        [transcription.run(method, y)[0] for y in recording.y],
        [f.position_m for f in frugal.locate(scene, recording, method)],
    )
    plain, ours = np.linalg.norm(np.subtract(positions, scene.ue.position_m), axis=-1) > limit
    worse, better = int(np.sum(ours & ~plain)), int(np.sum(plain & ~ours))
    chance = binomtest(worse, worse + better).pvalue if worse + better else 1
    error = 1.96 * np.sqrt(plain.mean() * (1 - plain.mean()) / trials)
    return (
        f"{method} at {power} dBm, {trials} trials: plain {plain.mean():.1%} ± {error:.1%}, ours {ours.mean():.1%} "
        f"(only ours fails {worse}, only plain fails {better}, p = {chance:.2f})"
    )


def outliers():
    cases = [
        ("los", 4),
        ("los", 6),
        ("los", 8),
        ("nlos-lc", 20),
        ("nlos-lc", 24),
        ("nlos-ml", 4),
        ("nlos-ml", 6),
        ("nlos-ml", 8),
    ]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        yield from pool.map(
            _outlier_line, *zip(*cases, strict=True), [200 if m == "nlos-ml" else 400 for m, _ in cases]
        )
